test_that("the carrying moves keep a hierarchy, under a learned guide and under a poor one", {
  model <- skewed_hierarchy
  found <- structure_of(model$density, model$init)
  bounds <- found$model$bounds
  draws <- apply(withr::with_seed(2, model$draw(30)), 1, unconstrain, bounds)
  # The second guide has one point to go by, and has the variable with two bounds on its own scale.
  guides <- list(guide_of_draws(found$is_scale, draws, found$model), found$guide)
  expect_true(length(guides[[2]]$unmapped) == 1 && guides[[2]]$n_long == 1 && length(guides[[2]]$replaced) > 20)
  law <- update_scale_law(normal_scale_law(c(0.3, 0), diag(c(0.5, 0.5))), t(draws[1:2, ]))
  moves <- lapply(guides, carry_move, law)
  for (leaf in c(moves, list(replace(moves[[2]], "corrects_mean", TRUE)))) {
    move <- moved_by_spec(found, with_divergence_record(leaf, found$fit$config), 40)
    expect_gt(invariance_p_value(function(starts) move(unname(starts)), model, 2000), invariance_level)
  }
  # Under a law that is off centre, the share of finer steps differs much between the ends of a move. Long additive
  # steps show an error in their own correction, and short ones cannot hide an error in that of the draws.
  spread <- apply(draws[1:2, ], 1, sd)
  aside <- normal_scale_law(c(0, 0), diag(2))
  aside$quantiles <- t(rowMeans(draws[1:2, ]) + outer(spread, 1 + law_knots()))
  for (step in c(10, 0.01)) {
    leaf <- replace(carry_move(guides[[1]], aside), c("moves", "additive_scale"), list(20L, new_scale(step, 0.3)))
    move <- moved_by_spec(found, with_divergence_record(leaf, found$fit$config), 5)
    expect_gt(invariance_p_value(function(starts) move(unname(starts)), model, 10000), invariance_level)
  }
})

# The hierarchy, with an angle that follows its scale and a simplex that is too long for a guide.
with_others <- list(
  init = c(skewed_hierarchy$init, list(a = param_circular(0), p = param_simplex(rep(1 / 17, 17)))),
  density = function(v, w, g, b, z, a, p) {
    skewed_hierarchy$density(v, w, g, b, z) + log(1 + cos(a - v)) + 2 * sum(log(p))
  },
  draw = function(n) {
    first <- skewed_hierarchy$draw(n)
    turn <- 2 * asin(2 * rbeta(n, 1.5, 1.5) - 1)
    cbind(first, (first[, 1] + turn + pi) %% (2 * pi) - pi, proportions(matrix(rgamma(17 * n, 3), n), 1))
  },
  to_normal = function(p) {
    turn <- (p[, 39] - p[, 1] + pi) %% (2 * pi) - pi
    others <- cbind(pbeta((sin(turn / 2) + 1) / 2, 1.5, 1.5), pbeta(p[, 56], 3, 48))
    cbind(skewed_hierarchy$to_normal(p[, 1:38]), qnorm(others))
  }
)

test_that("a plan of several blocks keeps its target, as warm-up tuned it", {
  fit <- quietly(carried(with_others$density, with_others$init, 1, chains = 1, warmup = 700))
  plan <- fit$chains[[1]]$kernel
  expect_identical(find_move(plan, "carry")$index, 1:38)
  expect_identical(plan$kernels[[length(plan$kernels)]]$index, 39:55)
  move <- moved_by_spec(list(fit = fit, model = config_model(fit$config)), plan, 15)
  expect_gt(invariance_p_value(function(starts) move(unname(starts)), with_others, 1500), invariance_level)
})

test_that("the joint move keeps a hierarchy, and its force is the gradient", {
  local_internal("guide_settings", replace(guide_settings, "most_walked", 0))
  model <- skewed_hierarchy
  found <- structure_of(model$density, model$init)
  draws <- apply(withr::with_seed(2, model$draw(30)), 1, unconstrain, found$model$bounds)
  moved <- function(guide, step, length, n_iter) {
    move <- map_leaves(joint_move(guide), function(leaf) {
      replace(with_divergence_record(leaf, found$fit$config), c("scale", "length"), list(new_scale(step, 0.8), length))
    })
    function(starts) moved_by_spec(found, move, n_iter)(unname(starts))
  }
  learned <- guide_of_draws(found$is_scale, draws, found$model)
  expect_true(length(found$guide$unmapped) == 1 && length(learned$replaced) > 20)
  expect_gt(invariance_p_value(moved(learned, 0.25, 1, 8), model, 1500), invariance_level)
  # With short steps the energy is kept, unless a slope is wrong. Only a bound can then reject a trajectory.
  starts <- withr::with_seed(3, model$draw(300))
  for (guide in list(learned, found$guide)) {
    is_inside <- abs(starts[, 6] - 0.5) < 0.8
    expect_gt(mean((moved(guide, 0.004, 0.15, 1)(starts) != starts)[is_inside, 1]), 0.99)
  }
})

# A Gaussian process, whose factor trajectories do not find again, with logistic variables around it.
dense_field <- local({
  root <- function(r) chol(exp(-abs(outer(1:14, 1:14, "-")) / (3 * r)))
  levels <- function(p) t(apply(p, 1, function(x) x[1 + 1:14] %*% root(x[1])))
  list(
    init = list(r = positives(), z = numeric(14), w = numeric(14)),
    density = function(r, z, w) {
      dlnorm(r, log = TRUE) + normal(z) + sum(dlogis(w, crossprod(root(r), z), 0.3, log = TRUE))
    },
    draw = function(n) {
      first <- cbind(rlnorm(n), matrix(rnorm(14 * n), n))
      cbind(first, levels(first) + rlogis(14 * n, 0, 0.3))
    },
    to_normal = function(p) {
      cbind(log(p[, 1]), p[, c(2, 15)], qnorm(plogis(p[, 15 + 1:14] - levels(p), 0, 0.3))[, c(1, 7, 14)])
    }
  )
})

test_that("the carrying moves keep a dense field, and one without scales", {
  found <- structure_of(dense_field$density, dense_field$init)
  draws <- apply(withr::with_seed(2, dense_field$draw(30)), 1, unconstrain, found$model$bounds)
  for (is_scale in list(found$is_scale, 0L * found$is_scale)) {
    guide <- guide_of_draws(is_scale, draws, found$model)
    move <- moved_by_spec(found, with_divergence_record(carry_move(guide), found$fit$config), 20)
    expect_gt(invariance_p_value(function(starts) move(unname(starts)), dense_field, 1000), invariance_level)
  }
})

crossed_effects <- list(
  init = list(s = positives(2), a = numeric(5), b = numeric(5), w = numeric(4)),
  density = function(s, a, b, w) {
    sum(dlnorm(s, 0, 0.5, log = TRUE)) + normal(a, 0, s[1]) + normal(b, 0, s[2]) +
      normal(w, a[c(1, 1, 2, 3)] + b[c(1, 2, 2, 3)], 0.3)
  },
  draw = function(n) {
    s <- matrix(rlnorm(2 * n, 0, 0.5), n)
    effects <- matrix(rnorm(10 * n), n) * s[, rep(1:2, each = 5)]
    cbind(s, effects, effects[, c(1, 1, 2, 3)] + effects[, 5 + c(1, 2, 2, 3)] + rnorm(4 * n, 0, 0.3))
  },
  to_normal = function(p) {
    errors <- p[, 13:16] - p[, 2 + c(1, 1, 2, 3)] - p[, 7 + c(1, 2, 2, 3)]
    cbind(2 * log(p[, 1:2]), p[, 3:4] / p[, 1], p[, 8:9] / p[, 2], errors / 0.3)
  }
)

test_that("guides that take each other's effects as given keep their target", {
  local_internal("crossed_settings", list(many_levels = 5))
  found <- structure_of(crossed_effects$density, crossed_effects$init)
  chain <- found$fit$chains[[1]]
  chain$window$positions <- t(apply(withr::with_seed(2, crossed_effects$draw(30)), 1, unconstrain, found$model$bounds))
  blocks <- crossed_blocks(found$is_scale, chain, found$fit$config, function(is_given, chain, config) {
    carry_move(guide_at_position(is_given, chain$position, config_model(config)))
  })
  expect_true(all(vapply(blocks, function(block) block$kernels[[1]]$guide$is_exact, NA)))
  move <- moved_by_spec(found, new_plan(blocks, chain, found$fit$config), 15)
  expect_gt(invariance_p_value(function(starts) move(unname(starts)), crossed_effects, 2000), invariance_level)
})

test_that("the joint move keeps its target while it draws the scores of an exact guide afresh", {
  local_internal("guide_settings", replace(guide_settings, "most_walked", 0))
  found <- structure_of(crossed_effects$density, crossed_effects$init)
  move <- map_leaves(joint_move(found$guide), function(leaf) with_divergence_record(leaf, found$fit$config))
  expect_true(move$draws_scores)
  moved <- moved_by_spec(found, move, 10)
  expect_gt(invariance_p_value(function(starts) moved(unname(starts)), crossed_effects, 2000), invariance_level)
})
