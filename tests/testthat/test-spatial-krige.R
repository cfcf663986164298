test_that("a map from neighbours is as continuous as exact kriging, and close to it", {
  withr::local_seed(1)
  clustered <- data.frame(x = rep(runif(12), each = 16), y = rep(runif(12), each = 16)) + rnorm(384, 0, 0.008)
  scattered <- data.frame(x = runif(192), y = runif(192))
  lattice <- expand.grid(x = 1:14 / 14, y = 1:14 / 14)
  line <- cbind(seq(0, 1, 0.001), 0.45)
  for (design in list(list(clustered, 0.5), list(clustered, 1.5), list(scattered, 2.5), list(lattice, 0.5))) {
    sites <- design[[1]]
    model <- list(smoothness = design[[2]], nugget = design[[2]] == 1.5)
    fit <- quick_spatial(
      cbind(sites, count = 2), count ~ 1,
      smoothness = model$smoothness, nugget = model$nugget, neighbours = 15, prior = spatial_prior_pc(), n_iter = 2
    )
    scales <- list(sigma2 = 1, alpha = 6 * model$smoothness, tau2 = if (model$nugget) 1 else NaN)
    cov <- further_cov(sites, unlist(scales), model) + diag(1e-9, nrow(sites))
    draws <- c(scales, list(field = crossprod(chol(cov), rnorm(nrow(sites)))))
    found <- new_kriging(fit$config$target, fit$config$survey, draws, FALSE)(line)
    cross <- matern(scales$alpha * distances_between(as.matrix(sites), line), model$smoothness)
    weights <- solve(cov, cross)
    exact <- list(mean = c(crossprod(weights, draws$field)), sd = sqrt(1 - colSums(weights * cross)))
    expect_lt(max(abs(diff(found$mean))), 3 * max(abs(diff(exact$mean))))
    expect_lt(sqrt(mean(((found$mean - exact$mean) / exact$sd)^2)), 0.5)
    expect_equal(c(sqrt(found$variance)), exact$sd, tolerance = 0.1)
  }
})
