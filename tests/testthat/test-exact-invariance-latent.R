test_that("the carrying moves keep a hierarchy, under a learned guide and under a poor one", {
  model <- skewed_hierarchy
  found <- structure_of(model$density, model$init)
  bounds <- found$model$bounds
  draws <- apply(withr::with_seed(2, model$draw(30)), 1, unconstrain, bounds)
  # The second guide has one point to go by, and has the variable with two bounds on its own scale.
  guides <- list(guide_of_draws(found$is_scale, draws, found$model), found$guide)
  expect_true(length(guides[[2]]$unmapped) == 1 && guides[[2]]$n_long == 1 && length(guides[[2]]$replaced) > 20)
  law <- update_scale_law(normal_scale_law(c(0.3, 0), diag(c(0.5, 0.5))), t(draws[1:2, ]))
  density <- function(p) model$density(p[1], p[2], p[3:5], p[6], p[-(1:6)])
  for (guide in guides) {
    move <- moved_by(kernel_carry(guide, law), density, lower = bounds$lower, upper = bounds$upper)
    expect_gt(invariance_p_value(function(starts) move(unname(starts)), model, 2000), invariance_level)
  }
})
