for (name in names(all_kernels)) {
  test_that(paste("the kernel", name, "keeps a skewed target"), {
    expect_gt(invariance_p_value(moved_by(all_kernels[[name]])), invariance_level)
  })
}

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

# One variable for each way of mapping bounds away.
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
