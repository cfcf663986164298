for (name in names(all_kernels)) {
  test_that(paste("the kernel", name, "keeps a skewed target"), {
    chains <- if (name == "transform") 1000 else 3000
    expect_gt(invariance_p_value(moved_by(all_kernels[[name]]), n = chains), invariance_level)
  })
}

test_that("regional scales keep the target", {
  regional <- adapt_rama(centre = c(3, 1, 1, 7), radius = 3.5, ratio = 2.5)
  kernels <- list(
    kernel_additive(1.5, step = step_bactrian(0.7)), kernel_rwm(1.5, fraction = 0.7),
    kernel_multiple_try(kernel_additive(2, n_eps = 2), 2)
  )
  for (kernel in kernels) {
    expect_gt(invariance_p_value(moved_by(kernel, adapt = regional)), invariance_level)
  }
})

test_that("a morph keeps the target", {
  mixed <- moved_by(all_kernels$mixture, morph = morph_isotropic(0.5, 1, centre = c(2, 0, 1, 5), scale = 1:4))
  expect_gt(invariance_p_value(mixed), invariance_level)
  bounded <- moved_by(kernel_additive(1), morph = morph_isotropic(0), lower = c(1, -Inf, -Inf, 3))
  expect_gt(invariance_p_value(bounded), invariance_level)
})

test_that("moves on the user's scale, and tempering, keep a bounded target", {
  kernels <- all_kernels[c("multiple_try_multiplicative", "tempered", "surrogate_own")]
  for (kernel in c(kernels, list(kernel_add_mult(c(2, 4), ell = 0.5)))) {
    within_bounds <- moved_by(kernel, lower = c(1, -2, -Inf, 3), upper = c(60, Inf, 80, Inf))
    # Steps in the third variable's position are very long on its own scale, so a few chains never move.
    expect_gt(suppressWarnings(invariance_p_value(within_bounds), classes = "tmcmc_warning_stuck"), invariance_level)
  }
})

test_that("a learned mixture keeps the target, in long steps and in short ones", {
  pilot <- tmcmc(skewed$compiled(), c(3, 2, 2, 7), 1, kernel = kernel_surrogate(), warmup = 20000, seed = 1)
  learned <- pilot$chains[[1]]$kernel
  expect_gt(length(learned$mixture), 2)
  for (step_size in c(0.4, 1000)) {
    learned$move_size$ell <- step_size
    move <- function(starts) {
      fit <- quietly(quick(skewed$compiled(), starts, 1, kernel = kernel_surrogate()))
      fit$chains <- lapply(fit$chains, replace, "kernel", list(learned))
      as.array(extend_fit(fit, 60, check_execution(1, 1, FALSE)))[60, , ]
    }
    expect_gt(invariance_p_value(move), invariance_level)
  }
})

test_that("a transformation keeps a bounded target", {
  within_bounds <- moved_by(all_kernels$transform, lower = c(1, -2, -Inf, 3))
  expect_gt(invariance_p_value(within_bounds, n = 500), invariance_level)
})

test_that("every kernel constructor is in the list", {
  constructors <- grep("^kernel_", getNamespaceExports("tmcmc"), value = TRUE)
  listed <- paste(readLines(test_path("helper-invariance.R")), collapse = "\n")
  expect_identical(Filter(function(f) !grepl(paste0(f, "\\("), listed), constructors), character())
})

# The additive move in plain R, with a plus sign in each coordinate with probability `p`.
additive_in_r <- function(p) {
  function(starts) {
    withr::local_seed(2)
    x <- starts
    now <- apply(x, 1, skewed$density)
    for (i in 1:60) {
      y <- x + 1.2 * abs(rnorm(nrow(x))) * ifelse(runif(length(x)) < p, 1, -1)
      proposed <- apply(y, 1, skewed$density)
      accept <- log(runif(nrow(x))) < proposed - now
      x[accept, ] <- y[accept, ]
      now[accept] <- proposed[accept]
    }
    x
  }
}

test_that("the test fails on a kernel whose signs are slightly unfair, and on no fair one", {
  expect_lt(invariance_p_value(additive_in_r(0.53)), invariance_level)
  expect_gt(invariance_p_value(additive_in_r(0.5)), invariance_level)
})

test_that("the test fails on a kernel that accepts slightly too often", {
  lenient <- moved_by(kernel_additive(), function(x) 0.85 * skewed$density(x))
  expect_lt(invariance_p_value(lenient), invariance_level)
})

# One variable for each transformation of a bounded variable.
bounded <- local({
  lower <- c(2, -3, -Inf, -Inf, 1, -1)
  upper <- c(Inf, Inf, -1, 4, 3, 5)
  origin <- c(2, -3, -1, 4, 1, -1)
  unit <- c(1, 1, -1, -1, 2, 6)
  list(
    lower = lower, upper = upper,
    density = function(x) {
      u <- (x - origin) / unit
      sum(dgamma(u[1:4], 2, log = TRUE), dbeta(u[5:6], 2, 5, log = TRUE))
    },
    draw = function(n) t(origin + unit * rbind(matrix(rgamma(4 * n, 2), 4), rbeta(n, 2, 5), rbeta(n, 2, 5))),
    to_normal = function(x) {
      u <- t((t(x) - origin) / unit)
      qnorm(cbind(pgamma(u[, 1:4], 2), pbeta(u[, 5:6], 2, 5)))
    }
  )
})

test_that("bounds keep the target, and the test fails without their Jacobian", {
  within_bounds <- function(density) {
    moved_by(kernel_additive(), density, lower = bounded$lower, upper = bounded$upper)
  }
  expect_gt(invariance_p_value(within_bounds(bounded$density), bounded), invariance_level)
  cancelled <- function(x) bounded$density(x) - log(x[1] - 2)
  expect_lt(invariance_p_value(within_bounds(cancelled), bounded), invariance_level)
})
