n <- 40
data <- withr::with_seed(1, list(
  design = cbind(1, rnorm(n), runif(n)), hit = rbinom(n, 1, 0.5), count = rpois(n, 3), time = rexp(n) + 0.1,
  share = runif(n), group = rep_len(1:3, n)
))

# A row for the log density, and one for each slope.
slopes_of <- function(program, points, path = simd_path()) {
  position_gradients(list(d = nrow(points), simd = path, target = program_spec(program)), points)
}

expect_same_slopes <- function(program, points, label) {
  expect_false(is.null(program$simplified), label = paste(label, "is not simplified:"))
  # At these points the simplified program must do the work itself.
  expect_true(all(is.na(run_program(program$simplified %||% program, points)$deferral)), label = label)
  found <- slopes_of(program, points)
  expect_equal(found, slopes_of(replace(program, "simplified", list(NULL)), points), tolerance = 1e-9, label = label)
  for (path in .Call(ffi_simd_paths)) {
    expect_equal(slopes_of(program, points, path), found, tolerance = 1e-13, label = label)
  }
}

test_that("each rule keeps the value and the slopes of a sum", {
  points <- withr::with_seed(1, matrix(runif(3 * (5 * n + 1), 0.2, 2), ncol = 3))
  # Some rules need `b` to be above `a`.
  points[1 + n + 1:n, ] <- points[1 + n + 1:n, ] + 2
  quick_rules <- Filter(length, lapply(.Call(ffi_operation_names), quick_density_rule))
  expect_gt(length(quick_rules), 0)
  for (rule in c(quick_rules, simplifying_rules)) {
    program <- translate_function(function(x) x, nrow(points), list, simplifies = TRUE, as_outputs = function(x) {
      vectors <- split(x[-1], rep(c("a", "b", "c", "q", "x"), each = n))
      emit("sum", emit_tree(rule$pattern, list(leaves = c(vectors, list(k = data$time, s = x[1])))))
    })$program
    expect_same_slopes(program, points, deparse1(rule$pattern))
  }
})

# Far enough out for an exponential to overflow or underflow, and for a parameter to be invalid.
edge_points <- cbind(
  c(40, 0, 0, 1), c(-40, 0, 0, 1), c(25, 3, 0, 1), c(800, 1, 0, 1), c(-800, 1, 0, 1), c(0, 500, 0, 1), c(1, 1, 1, -1),
  c(1, 1, 1, 0), c(-1, 0, 0, 1), c(2, 0, 0, 1), c(0, 0, 0, 1), c(NaN, 0, 0, 1), c(Inf, 0, 0, 1), c(0, 0, 0, 1e9)
)

# Each expression may use `x`, `eta` and the data.
expect_simplified <- function(..., points = withr::with_seed(1, matrix(runif(12, 0.1, 0.25), 4))) {
  for (code in as.list(substitute(list(...)))[-1]) {
    f <- function_of_x(bquote((function(eta) .(code))(design %*% x[1:3])), list2env(data))
    program <- translate_target(target_r(f), 4, NULL)$program
    expect_same_slopes(program, points, deparse1(code))
    all <- cbind(points, edge_points)
    expected <- suppressWarnings(apply(all, 2, f))
    found <- slopes_of(program, all)[1, ]
    is_rounded <- vapply(seq_along(found), function(j) is_rounding_in_r(program, all[, j], found[j], expected[j]), NA)
    same <- abs(found - expected) < 1e-7 * pmax(abs(expected), 1) | found == expected | is_rounded
    expect_identical(which(!(same %in% TRUE | !is.finite(found) & is.na(expected))), integer(), label = deparse1(code))
  }
}

test_that("a regression is simplified however its link is spelled, and keeps R's edges", {
  expect_simplified(
    sum(dbinom(hit, 1, plogis(eta), log = TRUE)), sum(dbinom(count, 12, 1 / (1 + exp(-eta)), log = TRUE)),
    sum(dbinom(hit, 1, exp(eta) / (exp(eta) + 1), log = TRUE)), sum(hit * eta - log(1 + exp(eta))),
    sum(hit * log(plogis(eta)) + (1 - hit) * log(1 - plogis(eta))), sum(dbinom(hit, 1, pnorm(eta), log = TRUE)),
    sum(dpois(count, time * exp(eta), log = TRUE)), sum(count * log(exp(eta)) - exp(eta)),
    sum(dnbinom(count, x[4], mu = exp(eta), log = TRUE)), sum(dweibull(time, x[4], exp(eta), log = TRUE)),
    sum(dgamma(time, x[4], x[4] / exp(eta), log = TRUE)), sum(dt(time - eta, x[4], log = TRUE)),
    sum(dbeta(share, plogis(eta) * x[4], plogis(-eta) * x[4], log = TRUE)),
    sum(ifelse(hit == 1, dexp(time, exp(eta), log = TRUE), pgamma(time, 2, exp(eta), lower.tail = FALSE, log.p = TRUE)))
  )
})

test_that("a mean that is not valid gives NaN, even in a row where the count is zero", {
  expect_simplified(
    sum(dpois(0 * count, eta, log = TRUE)), sum(dbinom(1 + 0 * hit, 1, eta, log = TRUE)),
    sum(dpois(count * (group > 1), x[group], log = TRUE)), sum(0 * time * log(x[group]) + eta),
    {
      total <- sum(dpois(count, eta, log = TRUE))
      if (is.finite(total)) total else -1e10
    },
    points = cbind(c(0.5, 0.05, 0.1, 1))
  )
})

random_summand <- function(depth) {
  leaves <- expression(x[1], x[4], 2, 0, -1, hit, count, time, share, eta, eta, x[group], x[2] * time, group > 1)
  forms <- expression(
    a + b, a - b, a * b, a / b, -a, exp(a), log(a), log1p(a), plogis(a), 1 - plogis(a), a^2, a^x[4],
    ifelse(hit == 1, a, b), ifelse(eta > 0.3, a, b), rev(a + 0 * hit), dnorm(a, b, x[4], log = TRUE),
    dnorm(time, a, b, log = TRUE), dpois(count, a, log = TRUE), dbinom(hit, 1, a, log = TRUE),
    dexp(time, a, log = TRUE), dgamma(time, a, b, log = TRUE), dnbinom(count, a, mu = b, log = TRUE),
    dbeta(share, a, b, log = TRUE), dlnorm(time, a, b, log = TRUE), dweibull(time, a, b, log = TRUE),
    dcauchy(a, 0, b, log = TRUE), dt(a, b, log = TRUE), dgeom(count, a, log = TRUE)
  )
  if (depth == 0 || runif(1) < 0.15) {
    return(sample(leaves, 1)[[1]])
  }
  fill_tree(sample(forms, 1)[[1]], list(a = random_summand(depth - 1), b = random_summand(depth - 1)))
}

test_that("random sums keep their values, and have none where the first program has none", {
  withr::local_seed(1)
  points <- cbind(matrix(runif(16, 0.1, 0.9), 4), matrix(rnorm(16, 0, 0.7), 4))
  simplified <- 0
  for (i in 1:150) {
    code <- random_summand(sample(2:3, 1))
    f <- function_of_x(bquote((function(eta) sum(.(code)))(c(design %*% x[1:3]))), list2env(data))
    program <- translate_function(f, 4, list, identity)$program
    second <- if (!is.null(program)) suppressWarnings(simplified_program(program))
    if (!is.null(second)) {
      simplified <- simplified + 1
      found <- run_program(second, points)
      expected <- run_program(program, points)$values
      # Beyond this, the first program may have overflowed.
      is_moderate <- is.na(found$deferral) & abs(found$values) < 1e6
      same <- abs(found$values - expected) < 1e-8 * pmax(abs(expected), 1)
      expect_identical(which(is_moderate & !same %in% TRUE), integer(), label = deparse1(code))
    }
  }
  expect_gt(simplified, 30)
})

test_that("data are reduced to their distinct rows, or to a triangular factor", {
  cells <- function(f, rows) translate_target(target_r(f(rows)), 4, NULL)$program$simplified$cells
  copies <- function(rows) lapply(data, function(x) if (is.matrix(x)) x[rep_len(1:n, rows), ] else rep_len(x, rows))
  models <- expression(
    sum(dnorm(time + seq_along(time), design %*% x[1:3], x[4], log = TRUE)),
    sum((time - x[1] - x[2] * seq_along(time))^2), sum(dpois(count, exp(design %*% x[1:3]), log = TRUE)),
    sum(dnbinom(count, x[4], mu = x[group], log = TRUE)), sum(dnorm(time, x[group] + share / x[4], x[4], log = TRUE)),
    sum(dnorm(seq_along(time), exp(x[group] * share), x[4], log = TRUE))
  )
  for (code in models) {
    model <- function(rows) function_of_x(code, list2env(copies(rows)))
    expect_identical(cells(model, 4000), cells(model, 400), label = deparse1(code))
    expect_same_slopes(translate_target(target_r(model(400)), 4, NULL)$program, cbind(1:4 / 4), deparse1(code))
  }
})

test_that("a sum of squares is as accurate as R's on a design that is ill-conditioned", {
  day <- 2460000 + 1:2000
  design <- cbind(1, day, day^2, day)
  # All these numbers are whole or dyadic, so the residuals are known exactly.
  residuals <- withr::with_seed(1, sample(-64:64, 2000, TRUE)) / 64
  x <- c(-5e6, 3, 2^-20, 1)
  y <- c(design %*% x) + residuals
  f <- function(x) -sum((y - design %*% x)^2)
  program <- translate_target(target_r(f), 4, NULL)$program
  expect_lt(program$simplified$cells, 100)
  expect_equal(slopes_of(program, cbind(x))[1], -sum(residuals^2), tolerance = 1e-9)
})

test_that("a run on separated data raises no false alarm", {
  side <- c(-20:-1, 1:20)
  hit <- as.numeric(side > 0)
  spellings <- list(
    function(b) sum(dbinom(hit, 1, plogis(b * side), log = TRUE)) - b^2 / 2000,
    function(b) sum(hit * log(plogis(b * side)) + (1 - hit) * log(1 - plogis(b * side))) - b^2 / 2
  )
  for (f in spellings) {
    fit <- suppressWarnings(plain(f, 0.1, 3000, seed = 1))
    expect_false(is.null(fit$config$translation$target$program$simplified))
  }
})

test_that("counts of zero with no exposure do not make a simplified sum give up", {
  expect_simplified(
    sum(dpois(hit * count, hit * exp(eta), log = TRUE)), sum(dpois(hit * count, hit * time * x[group], log = TRUE)),
    sum(dpois(hit * count, hit * x[group] * exp(eta), log = TRUE))
  )
})

test_that("a damaged simplified program is refused", {
  fit <- quick(function(x) sum(dpois(data$count, exp(x[1] + x[2] * data$time), log = TRUE)))
  fit$config$translation$target$program$simplified$code[6, 1] <- 1e6L
  expect_refusal(tmcmc_continue(fit, 10), "state")
})

test_that("a large design matrix is shared with R, whatever else reads it", {
  withr::local_seed(1)
  design <- matrix(stats::rnorm(12000), 3000, dimnames = list(NULL, letters[1:4]))
  y <- stats::rpois(3000, 2)
  densities <- list(
    lent = function(x) sum(dpois(y, exp(design %*% x), log = TRUE)),
    transposed = function(x) sum(dpois(y, exp(x %*% t(design)), log = TRUE)),
    copied = function(x) sum(dpois(y, exp(design %*% x), log = TRUE), sin(design * x[1]))
  )
  point <- c(0.1, -0.2, 0.3, 0)
  for (f in densities) {
    target <- target_r(f, translate = TRUE)
    program <- translate_target(target, 4, NULL)$program
    expect_length(program$arrays, 1)
    expect_equal(c(run_program(program, matrix(point))$values), f(point))
    expect_equal(c(log_density(target, point)), f(point))
    slopes <- vapply(1:4, function(j) (f(point + 1e-6 * (1:4 == j)) - f(point - 1e-6 * (1:4 == j))) / 2e-6, 0)
    expect_equal(c(log_gradient(target, point)), slopes, tolerance = 1e-6, ignore_attr = TRUE)
  }
  program$arrays[[1]] <- 1:3
  expect_error(run_program(program, matrix(point)), class = "tmcmc_error_state")
})

test_that("a run with many rows agrees with glm(), and keeps its own data", {
  withr::local_seed(2)
  design <- matrix(stats::rnorm(12000), 3000)
  y <- stats::rbinom(3000, 1, 0.5)
  peer <- stats::glm(y ~ design - 1, stats::binomial)
  log_post <- function(b, x) sum(dbinom(y, 1, plogis(x %*% b), log = TRUE))
  fit <- tmcmc(log_post, numeric(4), 500, x = design, kernel = kernel_leapfrog(), seed = 1)
  design[] <- 0
  found <- summary(tmcmc_continue(fit, 1500))
  expect_lt(max(abs(found$mean - coef(peer)) / found$mcse_mean), 4)
})

test_that("long results that only a simplified sum reads are not made again", {
  x <- seq(-1, 1, length.out = 100)
  y <- rep(0:1, 50)
  emitted <- NULL
  real_emit_again <- emit_again
  local_internal("emit_again", function(source, i) {
    emitted <<- c(emitted, source$names[i])
    real_emit_again(source, i)
  })
  target <- target_r(function(b) sum(dbinom(y, 1, plogis(b * x), log = TRUE)))
  program <- translate_target(target, 1, NULL)$program
  expect_false(is.null(program$simplified))
  expect_identical(intersect(c("dbinom", "return_if"), emitted), "return_if")
})
