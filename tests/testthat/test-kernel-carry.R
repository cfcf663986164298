sprays <- with(InsectSprays, list(
  f = function(mu, tau, sigma, spray_effect, own) {
    sum(dpois(count, exp(spray_effect[spray] + sigma * own), log = TRUE)) +
      sum(dnorm(spray_effect, mu, tau, log = TRUE), dnorm(own, log = TRUE)) - tau - sigma
  },
  init = list(mu = 0, tau = positives(), sigma = positives(), spray_effect = numeric(6), own = numeric(72))
))

kernel_types <- function(fit) unlist(lapply(kernel_leaves(fit$chains[[1]]$kernel), `[[`, "type"))

test_that("the fit says which scales carry which variables", {
  expect_silent(fit <- carried(sprays$f, sprays$init))
  expect_output(print(fit), "Plan: TMCMC moves that carry latent variables")
  expect_output(print(fit), "Scales: tau carries mu and spray_effect; sigma carries own")
  expect_output(print(fit), "Latent variables: [0-9.]+ steps a trajectory, 0 divergences")
  expect_gt(min(summary(fit)$ess_tail), 1000)
  plain <- carried(function(x) normal(x[-1], 0, exp(x[1])) + normal(x[1]), numeric(60), 10)
  expect_output(print(plain), "x\\[1\\] carries x\\[2\\] to x\\[60\\]\nLatent variables: normal given")
})

test_that("a model that is not concave starts with leapfrog moves, and hands over", {
  skip_if_not_installed("MASS")
  group <- as.integer(interaction(MASS::quine[c("Age", "Sex", "Eth", "Lrn")], drop = TRUE))
  absence <- function(mu, tau, size, b) {
    sum(dnbinom(MASS::quine$Days, size, mu = exp(mu + tau * b[group]), log = TRUE)) + normal(b) - tau - size
  }
  init <- list(mu = 0, tau = positives(), size = positives(), b = numeric(max(group)))
  expect_false(structure_of(absence, init)$guide$is_concave)
  fit <- carried(absence, init)
  expect_identical(kernel_types(fit), "carry")
  peer <- tmcmc(absence, init, 2000, kernel = kernel_leapfrog(), chains = 2, seed = 1)
  errors <- sqrt(summary(fit)$mcse_mean^2 + summary(peer)$mcse_mean^2)
  expect_within_error(coef(fit), coef(peer), errors)
})

test_that("where the guide is of no use, leapfrog moves take its place", {
  # The guide sees no curvature in a branch, so it knows nothing of these widths.
  widths <- 10^seq(-2, 2, length.out = 60)
  target <- function(s, b) dgamma(s, 20, 20, log = TRUE) - sum(ifelse(b > 0, b, -b) / widths) / s - 60 * log(s)
  fit <- carried(target, list(s = positives(), b = numeric(60)), keep = 1:2)
  expect_setequal(kernel_types(fit), c("leapfrog", "additive"))
  expect_output(print(fit), "Plan: Hamiltonian.*because carrying")
  draws <- as.array(fit)
  expect_within_error(mean(draws[, , 1]), 1, batch_error(draws[, , 1]))
  expect_within_error(mean(abs(draws[, , 2])), 0.01, batch_error(abs(draws[, , 2])))
})

test_that("an error of the target stops the run only where the density has not fallen to nothing", {
  group <- rep(1:8, each = 4)
  x <- rep(c(-1, 0, 1, 2), 8)
  y <- withr::with_seed(1, rnorm(32, rnorm(8)[group]))
  slopes <- function(tau, rho, b) {
    v <- outer(tau, tau) * matrix(c(1, rho, rho, 1), 2)
    normal(y, b[group, 1] + b[group, 2] * x) - sum((b %*% solve(v)) * b) / 2 - 4 * log(det(v)) - sum(tau)
  }
  init <- list(tau = positives(2), rho = param_real(0, -1, 1), b = matrix(0, 8, 2))
  expect_silent(fit <- carried(slopes, init, 5000, keep = 1:3))
  expect_gt(min(summary(fit)$ess_tail), 2000)
  fragile <- function(tau, rho, b) if (tau[2] < 0.003) stop("too small") else slopes(tau, rho, b)
  expect_refusal(carried(fragile, init, 5000), "target", "too small")
})

test_that("chains cross between two modes of a scale", {
  target <- function(v, b) log(0.3 * dnorm(v, -1.5, 0.3) + 0.7 * dnorm(v, 1.5, 0.3)) + normal(b, 0, exp(v))
  is_high <- as.array(carried(target, list(v = -1, b = numeric(60)), 4000, keep = 1))[, , 1] > 0
  expect_within_error(mean(is_high), 0.7, batch_error(is_high))
  expect_lt(batch_error(is_high), 0.03)
})

test_that("any length of warm-up and any scheme works", {
  for (warmup in c(0, 1, 60, 1000)) {
    expect_identical(chain_info(quietly(carried(sprays$f, sprays$init, 5, warmup = warmup)))$warmup, rep(warmup, 2))
  }
  run <- function(adapt) quietly(carried(sprays$f, sprays$init, 5, adapt = adapt, chains = 1))
  expect_identical(main_move(run(adapt_auto(acceptance = 0.95)))$scale$rate, 0.95)
  expect_true("carry" %in% kernel_types(run(adapt_auto(optimise = FALSE))))
  expect_false("carry" %in% kernel_types(suppressWarnings(run(adapt_scale(max_warmup = 300)))))
})

test_that("draws do not depend on the cores or a stop in warm-up", {
  run <- function(...) carried(sprays$f, sprays$init, 30, ...)
  whole <- run()
  expect_same_run(run(cores = 2), whole)
  local_inside(slice_seconds = 0.0005)
  for (saves in c(1, 6, 25)) {
    left <- saves
    local_inside(new_throttle = function(seconds) {
      list(due = function() TRUE, time = function(code) if ((left <<- left - 1) == 0) stop("stopped") else code)
    })
    try(run(checkpoint = local_path()), silent = TRUE)
    expect_same_run(suppressMessages(tmcmc_continue(reloaded(tmcmc_last_fit()))), whole)
  }
})

test_that("a damaged guide is refused, and never crashes", {
  fit <- carried(skewed_hierarchy$density, skewed_hierarchy$init, 1, chains = 1)
  leaf <- Find(function(leaf) leaf$type == "carry", kernel_leaves(fit$chains[[1]]$kernel))
  stages <- list(list(n_iter = 5, tuning = TRUE, chain_index = 1L))
  outcomes <- character()
  for (path in field_paths(leaf)) {
    part <- leaf[[path]]
    shifted <- if (is.numeric(part)) list(rev(part), part + 1L, part - 1L, 0L * part, part[-1], part * NA)
    for (junk in c(list("a", -1, 1e9L, list()), shifted)) {
      damaged <- leaf
      damaged[[path]] <- junk
      chain <- replace(fit$chains[[1]], "kernel", list(damaged))
      request <- list(model = config_model(fit$config), chains = list(chain), stages = stages)
      outcomes <- c(outcomes, tryCatch(
        with_open_chains(request, function(run) typeof(.Call(ffi_chains_advance, run, 1, 1))),
        tmcmc_error_state = function(e) "refused"
      ))
    }
  }
  expect_setequal(outcomes, c("refused", "double"))
})

test_that("no chain starts at a false peak of the scales, where the guide's weights overflow", {
  density <- function(s, x) sum(x / s[1] - exp(x / s[1]) - log(s[1]), -(x / s[2])^2, -s)
  init <- list(s = param_real(c(1, 1), lower = 0), x = numeric(8))
  fit <- tmcmc(density, init, 20, kernel = kernel_auto(), chains = 6, warmup = 200, seed = 1)
  expect_gt(min(fit$draws[, , 1]), 1e-10)
})

test_that("beta effects are carried to where their prior is very narrow", {
  y <- c(9, 8, 10, 9, 9, 10, 8, 9, 9, 7, 10, 9, 9, 8, 10, 9)
  size <- function(share) 100 * share / (1 - share)
  density <- function(mu, share, p) {
    sum(dbinom(y, 10, p, log = TRUE), dbeta(p, size(share) * mu, size(share) * (1 - mu), log = TRUE))
  }
  grid <- expand.grid(mu = ppoints(200), share = ppoints(400))
  a <- size(grid$share) * grid$mu
  b <- size(grid$share) - a
  mass <- c(rowsum(exp(rowSums(sapply(y, function(k) lbeta(a + k, b + 10 - k) - lbeta(a, b)))), grid$share))
  init <- list(mu = param_real(0.5, 0, 1), share = param_real(0.5, 0, 1), p = param_real(rep(0.5, 16), 0, 1))
  local_internal("carry_settings", replace(carry_settings, "tied_time", 1))
  fit <- carried(density, init, 5000, keep = 2)
  expect_true(main_move(fit)$corrects_mean)
  # The corrected mean depends on the scales alone, so a chain that stops finds it again.
  expect_identical(tmcmc_continue(carried(density, init, 7, keep = 2), 43)$log_density, fit$log_density[1:50, ])
  probs <- c(0.1, 0.5, 0.9, 0.99)
  expect_quantiles(fit, rbind(approx(cumsum(mass) / sum(mass), 1:400 / 400, probs)$y), probs)
})

test_that("the carrying moves go in and out of the neck where gamma frailties have no variance", {
  y <- c(rep(3:7, 6), 0, 13)
  density <- function(spread, frailty) {
    sum(dpois(y, 5 * frailty, log = TRUE), dgamma(frailty, 1 / spread, 1 / spread, log = TRUE), -spread)
  }
  grid <- ppoints(20000)
  mass <- cumsum(exp(colSums(outer(y, 1 / grid, dnbinom, mu = 5, log = TRUE)) - grid))
  local_internal("carry_settings", replace(carry_settings, "tied_time", 1))
  fit <- carried(density, list(spread = param_real(1, 0), frailty = param_real(rep(1, 32), 0)), 5000, keep = 1)
  expect_true(main_move(fit)$corrects_mean)
  probs <- c(0.01, 0.1, 0.5, 0.9)
  expect_quantiles(fit, rbind(approx(mass / max(mass), grid, probs, ties = min)$y), probs)
})

test_that("the guide's mean is corrected if its error drifts with the scales, and not otherwise", {
  set.seed(1)
  answers <- matrix(rbinom(2000, 1, pnorm(rnorm(500) %o% rep(1.2, 4))), 500)
  items <- function(slope, ability) {
    sum(dbinom(answers, 1, pnorm(ability %o% slope), log = TRUE), dnorm(c(ability, slope), log = TRUE))
  }
  counts <- rpois(30, exp(rnorm(30, 4, 0.3)))
  large <- function(s, u) sum(dpois(counts, exp(u), log = TRUE), dnorm(u, 4, s, log = TRUE), dexp(s, log = TRUE))
  local_internal("carry_settings", replace(carry_settings, "tied_time", Inf))
  fit <- carried(items, list(slope = param_real(rep(1, 4), 0), ability = numeric(500)), 10)
  expect_true(main_move(fit)$corrects_mean)
  expect_null(main_move(carried(large, list(s = param_real(1, 0), u = numeric(30)), 10))$corrects_mean)
})
