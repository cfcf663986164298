divergence_warning <- function(target, init, kernel, ...) {
  said <- collect_warnings(quick(target, init, 3000, kernel = kernel, ...))
  conditionMessage(Find(function(w) inherits(w, "tmcmc_warning_divergences"), said))
}

test_that("a model without scales is told where it diverges, and nothing that would not help", {
  # The second variable narrows as the first leaves zero. That one is not positive, so it is no local scale.
  wedge <- function(a, b) normal(a) + normal(b, 0, 1 / (1 + a^2))
  text <- divergence_warning(wedge, list(a = 0, b = 0), kernel_leapfrog(0.6, 0.6, share = 1), chains = 4)
  expect_match(text, "began where `a` is far out on either side; its median is")
  expect_no_match(text, "centre|acceptance|kernel_auto")
})

test_that("divergences that begin anywhere are not blamed on a variable", {
  text <- divergence_warning(std_normal, c(0.1, 0.2), kernel_leapfrog(5, 20, share = 1), chains = 4)
  expect_match(text, "diverged. .* The first began at x\\[1\\] = 0.1, x\\[2\\] = 0.2")
})

test_that("the warning names the limit that was passed", {
  fit <- quick(kernel = kernel_leapfrog(share = 1))
  fit$chains[[1]]$kernel$kernels[[1]][c("trajectories", "divergences", "failures")] <- list(1000, 20, 3)
  expect_match(move_reports(fit, "warning"), "^3 of 1,000 trajectories diverged even at the shortest step")
  fit$chains[[1]]$kernel$kernels[[1]]$divergences <- 200
  expect_match(move_reports(fit, "warning"), "^200 of 1,000 trajectories diverged\\.")
})
