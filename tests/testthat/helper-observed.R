# Ways to write one normal regression with effects `u`, for a response `y` and a covariate `x` of 60 rows.
observed_spellings <- function(y, x) {
  prior <- function(b, u) sum(dnorm(c(b, u), log = TRUE))
  one <- function(i, b, u) observed(dnorm(y[i], b * x[i] + u[i], log = TRUE))
  table <- matrix(y, 2)
  list(
    vector = function(b, u) observed(dnorm(y, b * x + u, log = TRUE)) + prior(b, u),
    residual = function(b, u) observed(dnorm(y - b * x - u, log = TRUE)) + prior(b, u),
    halves = function(b, u) one(1:30, b, u) + prior(b, u) + one(31:60, b, u),
    applied = function(b, u) sum(sapply(1:60, one, b, u)) + prior(b, u),
    loop = function(b, u) {
      total <- prior(b, u)
      for (i in seq_along(y)) total <- total + observed(dnorm(y[i], b * x[i] + u[i], log = TRUE))
      total
    },
    helper = function(b, u) {
      total <- 0
      for (i in seq_along(y)) total <- total + if (x[i] > 0) one(i, b, u) else one(i, b + 0, u)
      total + prior(b, u)
    },
    nested = function(b, u) {
      total <- 0
      for (j in 1:30) for (k in 1:2) total <- total + one(2 * j + k - 2, b, u)
      total + prior(b, u)
    },
    columns = function(b, u) {
      total <- 0
      for (j in 1:30) total <- total + observed(dnorm(table[, j], b * x[2 * j - 1:0] + u[2 * j - 1:0], log = TRUE))
      total + prior(b, u)
    }
  )
}

#' The exact log predictive density of each `y` given those outside its fold, if they are jointly normal about 0
normal_elpd <- function(y, covariance, folds = seq_along(y)) {
  vapply(seq_along(y), FUN.VALUE = 0, function(i) {
    seen <- folds != folds[i]
    weights <- solve(covariance[seen, seen], covariance[seen, i])
    dnorm(y[i], sum(weights * y[seen]), sqrt(covariance[i, i] - sum(weights * covariance[seen, i])), log = TRUE)
  })
}

# loo's own errors leave out the noise of its weights' tails, so they get a floor.
expect_elpd <- function(result, exact, floor = 0.02) {
  errors <- if ("mcse_elpd_loo" %in% colnames(result$pointwise)) result$pointwise[, "mcse_elpd_loo"] else 0
  expect_within_error(result$pointwise[, 1], exact, pmax(errors, floor, na.rm = TRUE))
  expect_equal(result$estimates[, "Estimate"], colSums(result$pointwise[, rownames(result$estimates)]))
}
