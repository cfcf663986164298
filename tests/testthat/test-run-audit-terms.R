test_that("a run notices terms that are not its target, and gives the right draws", {
  # The terms take both constants for -Inf, but here all densities are that low.
  target <- function(x, z) normal(x) + if (z[1] == z[2]) -1234567891 else -1234567890
  init <- list(x = 0, z = binary(0:1))
  expect_warning(fit <- carried(target, init, 2000), "terms into which", class = "tmcmc_warning_translate")
  same <- as.array(fit)[, , "z[1]"] == as.array(fit)[, , "z[2]"]
  expect_within_error(mean(same), plogis(-1), batch_error(same))
})

test_that("a sum and its draws imply the target's own density", {
  found <- integers_of(abundance$f, abundance$init)
  sizes <- withr::with_seed(1, matrix(rpois(15 * 20, 4), 15)) + found$point[-(1:2)]
  points <- rbind(matrix(c(12, 0.5), 2, 20), sizes)
  for (tiles in list(holding_tiles(15), make_tiles(rep(40, 15)), make_tiles(rep(4, 15), 1, 3))) {
    request <- c(summed_target(found$model, tiles), list(points = points, rng = found$fit$chains[[1]]$rng))
    drawn <- .Call(ffi_draw_integers, request)
    expect_equal(c(drawn$log_densities), evaluate_target(found$model$in_r, cbind(points, drawn$points)))
  }
})
