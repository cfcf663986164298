# Central differences of an R function, at two step lengths. Where they disagree, as at a kink, the result is NA.
differences <- function(f, x) {
  values <- function(j, steps) {
    at <- function(step) f(replace(x, j, x[j] + step))
    tryCatch(suppressWarnings(vapply(steps, at, 0)), error = function(e) NaN * steps)
  }
  centre <- values(1, 0)
  slope <- function(j, h) {
    v <- values(j, c(-2, -1, 1, 2) * h)
    c(central = (8 * (v[3] - v[2]) - v[4] + v[1]) / (12 * h), bend = v[3] + v[2] - 2 * centre)
  }
  vapply(seq_along(x), FUN.VALUE = 0, function(j) {
    h <- 1e-4 * max(abs(x[j]), 1e-3)
    long <- slope(j, h)
    short <- slope(j, h / 3)
    tolerance <- 1e-6 * max(1, abs(short[1]))
    is_smooth <- abs(long[1] - short[1]) < tolerance && abs(long[2] - 9 * short[2]) < 100 * h * tolerance
    if (isTRUE(is_smooth)) short[[1]] else NA
  })
}

seen <- new.env()

# Compares a weighted sum of the code's values on every vector path. Returns the number of slopes that were compared.
compare_slopes <- function(code, points) {
  local_no_compiler()
  f <- function_of_x(bquote({
    value <- (function() .(code))()
    sum(value * sqrt(seq_along(value)))
  }))
  translation <- translate_vector(f, nrow(points))
  if (is.null(translation$program)) {
    return(0)
  }
  expected <- matrix(apply(points, 2, differences, f = f), nrow(points))
  for (path in .Call(ffi_simd_paths)) {
    found <- position_gradients(list(d = nrow(points), simd = path, target = program_spec(translation$program)), points)
    is_known <- !is.na(expected) & rep(is.finite(found[1, ]), each = nrow(points))
    close <- abs(found[-1, , drop = FALSE] - expected) < 2e-5 * pmax(1, abs(expected))
    wrong <- which(colSums(is_known & !close %in% TRUE) > 0)[1]
    expect(is.na(wrong), paste(
      deparse1(code), "at", toString(points[, wrong]), "gives", toString(found[-1, wrong]), "not",
      toString(expected[, wrong])
    ))
  }
  seen$operations <- union(seen$operations, if (any(is_known)) translation$program$operations)
  sum(is_known)
}

expect_slopes <- function(code, points) expect_gt(compare_slopes(code, points), 0, label = deparse1(code))

# Probabilities, positive numbers, counts and reals, mixed at random.
smooth_points <- function(d, n = 60) {
  withr::local_seed(d)
  pool <- c(runif(30, 0.02, 0.98), rexp(30, 0.3) + 0.1, rpois(30, 4), rnorm(10, 0, 2))
  cbind(matrix(runif(3 * d, 0.1, 0.9), d), matrix(runif(3 * d, 1.1, 5), d), matrix(sample(pool, d * n, TRUE), d))
}

test_that("the slopes of arithmetic agree with finite differences, for single values and for vectors", {
  for (name in unary_functions()) {
    expect_slopes(call(name, quote(x[1])), smooth_points(1, 10))
    expect_slopes(call(name, quote(x)), smooth_points(19, 0))
  }
  for (name in c(binary_functions, bessel_functions, "log")) {
    expect_slopes(call(name, quote(x[1]), quote(x[2])), smooth_points(2, 20))
    for (operands in list(alist(x[1:9], x[10:18]), alist(x[1], x[-1]), alist(x[-1], x[1]), alist(x, 3), alist(7, x))) {
      compare_slopes(as.call(c(as.name(name), operands)), smooth_points(18, 0)[, c(1, 4)])
    }
  }
})

test_that("so do those of densities and distribution functions, by every argument", {
  noncentral <- lapply(distribution_arguments[c("chisq", "beta", "f", "t")], c, "ncp")
  all <- c(distribution_arguments, noncentral)
  for (i in seq_along(all)) {
    arguments <- c("", all[[i]])
    points <- smooth_points(length(arguments), 150)
    # R's own noncentral t is too rough in its tails to take differences of.
    points[arguments == "ncp", ] <- points[arguments == "ncp", ] %% 3
    density <- call_on_parameters(paste0("d", names(all)[i]), arguments, list(log = TRUE))
    if (names(all)[i] != "hyper") {
      expect_slopes(density, points)
    }
    # As vectors, and with a constant first argument.
    density[[2]] <- c(1, 0, 2, 1, 3) / if (names(all)[i] %in% c("beta", "unif")) 3.3 else 1
    compare_slopes(density, points[, 1:40])
    if (paste0("p", names(all)[i]) %in% names(cdf_rules) && i <= length(distribution_arguments)) {
      options <- list(lower.tail = i %% 2 == 0, log.p = i %% 3 > 0)
      expect_slopes(call_on_parameters(paste0("p", names(all)[i]), arguments, options), points)
    }
  }
  for (code in expression(qnorm(x), pnorm(x), pnorm(-10 * x, log.p = TRUE), qlogis(x), plogis(x, log.p = TRUE))) {
    expect_slopes(code, smooth_points(2, 5))
  }
  expect_slopes(quote(dhyper(round(x[1]), 5, 6, 4, log = TRUE) * x[2]), smooth_points(2, 5))
})

test_that("so do those of vectors of tail areas, on both sides of a gamma's mean and at whole shapes", {
  points <- cbind(smooth_points(20, 0), 1:20, c(seq(0.001, 700, length.out = 10), 10:1))
  tails <- expression(
    pgamma(x[1:10], x[11:20], log.p = TRUE), pgamma(x[1:10], x[11:20], lower.tail = FALSE, log.p = TRUE),
    pgamma(1:20, x[1], x, lower.tail = FALSE, log.p = TRUE), pgamma(x, 3), pnorm(x - 2), pnorm(-log(x), log.p = TRUE),
    pbeta(1:10 / 11, x[1:10], x[11:20], log.p = TRUE),
    pbeta(0.9999, x[1:10], x[11:20], lower.tail = FALSE, log.p = TRUE)
  )
  for (code in tails) {
    expect_slopes(code, points)
  }
})

test_that("smooth functions have their slopes at zero, where chains often start", {
  smooth <- expression(
    pnorm(x), plogis(x), pcauchy(x), pt(x, 4), pnorm(x, log.p = TRUE), plogis(x, log.p = TRUE),
    pcauchy(x, log.p = TRUE),
    pt(x, 4, lower.tail = FALSE, log.p = TRUE), dlogis(x + 0:1), dt(x + 0:1, 3), dcauchy(x + 0:1), (1 + x)^3, x^3 + x,
    2^x,
    tanh(x), qnorm(0.5 + x), qlogis(0.5 + x), dbinom(0:1, 1, plogis(x), log = TRUE), dpois(0:1, exp(x), log = TRUE)
  )
  for (code in smooth) {
    expect_slopes(code, matrix(0))
  }
})

test_that("so do sums of normal densities, whichever arguments vary", {
  forms <- expand.grid(x = 1:3, mean = 1:3, sd = 1:3)
  for (i in seq_len(nrow(forms))[-1]) {
    arguments <- Map(
      function(form, at) list(1.5, bquote(x[.(at)]), bquote(x[.(at) + 0:5]))[[form]], forms[i, ], c(1, 7, 13)
    )
    expect_slopes(call("sum", as.call(c(quote(dnorm), arguments, log = TRUE))), smooth_points(18, 0)[, 4:5])
  }
})

test_that("so do choices between long vectors", {
  choices <- expression(
    pmax(x, x[18:1]), pmin(x, x[1] + 0.1), pmax(0.5, x), abs(x - 0.5), ifelse(x > 0.5, x^3, x[1]),
    ifelse(x < 0.5, 1, sqrt(x - 0.5))
  )
  for (code in choices) {
    expect_slopes(code, smooth_points(18, 0)[, 1:2])
  }
})

test_that("so do vectors of normal densities, also beside a standard deviation of zero that is not used", {
  points <- smooth_points(33, 0)[, 4:5]
  expect_slopes(quote(dnorm(x[1:11], x[12:22], x[23:33], log = TRUE)), points)
  expect_slopes(quote(dnorm(1:300 / 100, x[1], x[2])), points[1:2, ])
  expect_slopes(quote(sum(dnorm(1:330 / 100, x[1], x, log = TRUE))), points)
  expect_slopes(quote(dnorm(x[1:11], 0, c(0, x[24:33]), log = TRUE)[-1]), points)
})

test_that("so do densities with counts and shapes that are too large for their quick formulas", {
  large <- expression(
    dpois(3e4 + 0:2, 3e4 + 100 * x[1], log = TRUE), dbinom(4e4, 1e5, 0.4 + x[1] / 500, log = TRUE),
    dgamma(1 + x[1] / 100, 2e4 + 100 * x[2], 2e4, log = TRUE), dbinom(c(0, 1), 1, plogis(c(-900, 900) * x), log = TRUE)
  )
  for (code in large) {
    expect_slopes(code, smooth_points(2, 0))
  }
})

test_that("so do summaries, indices and linear algebra", {
  summaries <- setdiff(
    c(names(masked_summary_rules), names(summary_rules)),
    c("cov", "cor", "findInterval", "%in%", "all.equal", "na.omit")
  )
  for (name in summaries) {
    expect_slopes(call(name, quote(x)), ordinary_points(5, 5))
  }
  others <- expression(
    cor(x[1:3], x[3:5]), findInterval(x, c(0, 1, 3)) * x, x[abs(x[1]) %% 4 + 1], sum(x[x > 0]^2), x[c(5, 1, 1, 3)]^2,
    prod(c(x[1] - x[1], x)) + cumprod(x * c(1, 0, 1, 1, 1)), as.integer(x) * x, if (x[1] > 9) stop("no") else x^2,
    ifelse(is.nan(x) | x == 1 | x != 2, x, 0), isTRUE(all.equal(x[1], x[2])) + x,
    sum(log(exp(x) + log1p(x^2)), tanh(expm1(x))) %% 7
  )
  for (code in others) {
    expect_slopes(code, ordinary_points(5, 5))
  }
  for (i in seq_along(quantile_laws())) {
    arguments <- c("", quantile_laws()[[i]])
    points <- apply(smooth_points(length(arguments), 0), 2, sort)
    expect_slopes(call_on_parameters(paste0("q", names(quantile_laws())[i]), arguments), points)
  }
  skip_if_not_installed("expm")
  for (code in matrix_algebra()) {
    expect_slopes(code, ordinary_points(9, 3))
  }
})

test_that("the tests above have gone back through every operation", {
  skip_if_not_installed("expm")
  expect_setequal(c(seen$operations, stable_operations, quick_operations), .Call(ffi_operation_names))
})

test_that("random programs have the slopes of their R functions", {
  withr::local_seed(1)
  compared <- replicate(150, compare_slopes(random_program(), smooth_points(4, 4)))
  expect_gt(mean(compared > 0), 0.4)
})

test_that("slopes are right where intermediate values come near underflow or overflow", {
  # Each has a slope of 1 in the far left tail.
  tails <- expression(
    dbinom(1, 1, plogis(x), log = TRUE), dbinom(5, 9, plogis(x), log = TRUE) / 5, log(1 / (1 + exp(-x))),
    log((1 + exp(-x))^-1), log(exp(x) / (1 + exp(x))), dpois(2, exp(x), log = TRUE) / 2, log(-expm1(-exp(x))),
    dgamma(exp(x), 2, log = TRUE), dexp(1, exp(x), log = TRUE), -log(exp(-x)), 2 * log(sqrt(exp(x))), log(exp(x)),
    dnorm(2 * exp(-x), 0, exp(-x), log = TRUE), log(atan2(1, exp(-x))), dgeom(0, plogis(x), log = TRUE)
  )
  for (code in tails) {
    f <- function_of_x(call("sum", code))
    for (x in c(-40, -400, -700, -709, -715)) {
      for (point in list(x, rep(x, 9))[is.finite(suppressWarnings(f(x)))]) {
        expect_equal(log_gradient(f, point), rep(1, length(point)), tolerance = 1e-5, info = paste(deparse1(code), x))
      }
    }
  }
  vast <- function(x) sum(dnorm(1:9 * exp(x[1]), 0, exp(x[2]), log = TRUE))
  expect_equal(log_gradient(vast, c(400, 400)), c(-285, 276))
  expect_equal(log_gradient(function(x) log(pnorm(x)), -37), dnorm(-37) / pnorm(-37))
})

test_that("a point that the program leaves to R has a gradient too", {
  f <- function(x) sum(x[round(x[3])]^2)
  expect_equal(log_gradient(f, c(2, 3, -1)), c(0, 6, -2))
})

test_that("a branch that is not taken leaks no NaN", {
  design <- cbind(c(1, NA, 3), c(Inf, 1, 2))
  cases <- expression(
    ifelse(x > 0, sqrt(x), -x), ifelse(x > 0, log(x), 0), if (x[1] > 0) sqrt(x[1]) * x else x^2, sqrt(pmax(x, 0)),
    if (x[1] < 0) x[2] else log(x[1]) / (x[2] - x[2]), sum(log(x)[x > 0]), (design %*% x[1:2])[3],
    if (x[1] < 0) x else chol(matrix(x[1], 2, 2) + diag(x[1], 2)), if (x[1] < 0) x else solve(matrix(x[1], 2, 2)),
    ifelse(x > 0, dgamma(1, x, log = TRUE), 0), ifelse(x > 0, dnorm(1, 0, x), 1), pmin(exp(1000 * x), 2), abs(x)^1.5,
    if (x[1] < 0) x[2] else sum(dnorm(x, 0, x[1], log = TRUE)) + prod(sqrt(x)) + sum(cumprod(log(x)))
  )
  x <- c(-1, 2, -3, 4, 0.5, -0.5, 7, -2)
  for (code in cases) {
    f <- function_of_x(call("sum", code), environment())
    expect_equal(suppressWarnings(log_gradient(f, x)), differences(f, x), tolerance = 1e-6, info = deparse1(code))
  }
})

test_that("the gradient of a position goes through every bound, constraint and morph", {
  withr::local_seed(1)
  blocks <- list(
    a = param_real(c(3, 0, -2, 1, 2, 0), c(2, -3, -Inf, -Inf, 1, -1), c(Inf, Inf, -1, 4, 3, 5)), b = 1,
    fixed = param_fixed(2), w = param_simplex(1:4 / 10), o = param_ordered(1:3), r = param_correlation(diag(4)),
    s = param_covariance(diag(3)), one = param_covariance(matrix(2)), rows = param_simplex(matrix(1 / 3, 2, 3)),
    zero = param_sum_to_zero(numeric(4)), angle = param_circular(0:1), above = param_ordered(1:3, -1),
    below = param_ordered(1:3, upper = 5), between = param_ordered(1:3, -1, 5)
  )
  weights <- rnorm(62) / 3
  target <- function(p) sum(atan(unlist(p) * weights))
  for (morph in list(NULL, morph_isotropic(0.2), morph_isotropic(0.3, 0.5, centre = 0.1, scale = 0.5))) {
    model <- config_model(quick(target, blocks, 1, morph = morph)$config)
    for (size in c(0.02, 0.1, 0.3)) {
      position <- rnorm(model$d, 0, size)
      expected <- differences(function(z) position_gradients(model, z)[1], position)
      expect_gt(mean(!is.na(expected)), 0.8)
      expect_lt(max(abs(position_gradients(model, position)[-1] - expected) / (1 + abs(expected)), na.rm = TRUE), 1e-5)
    }
  }
})

test_that("the normal and the t have gradients in every form", {
  cov <- crossprod(matrix(c(2, 1, 0, 1, 3, 1, 0, 1, 1), 3))
  targets <- list(
    target_normal(), target_normal(3, 1:3, 3:1), target_normal(cov = cov), target_t(3, 4),
    target_t(3, 2, joint = FALSE),
    target_t(df = 5, location = 1, cov = cov), target_t(3, 3, 1:3, 3:1, joint = FALSE)
  )
  x <- c(0.3, -2, 4)
  for (target in targets) {
    expect_equal(log_gradient(target, x), differences(function(x) log_density(target, x), x), tolerance = 1e-6)
  }
})

test_that("log_gradient() takes a point in every form, and says why it has no answer", {
  blocks <- function(b, s, centre) -sum((b - centre)^2) / s
  expect_equal(log_gradient(blocks, list(b = 1:2, s = 2), centre = 3), c(`b[1]` = 2, `b[2]` = 1, s = 1.25))
  expect_equal(log_gradient(std_normal, rbind(c(a = 1, b = 2), 3:4)), -rbind(c(a = 1, b = 2), 3:4))
  expect_identical(log_gradient(function(x) if (x > 0) -x else -Inf, -1), NaN)
  expect_error(log_gradient(function(x) if (x > 0) -x else stop("negative"), -1), "negative")
  expect_refusal(log_gradient(function(x) -x^2 + runif(1), 1), "gradient", "runif")
  expect_refusal(log_gradient(target_normal(2), 1:3), "length")
})

test_that("the user's gradient is called as the target is, and may return a vector, a matrix or blocks", {
  f <- function(b, s, centre) -sum((b - centre)^2) / s
  parts <- function(b, s, centre) list(s = sum((b - centre)^2) / s^2, b = -2 * (b - centre) / s)
  for (gradient in list(parts, function(...) rbind(unlist(parts(...)[2:1])))) {
    found <- log_gradient(target_r(f, gradient = gradient), list(b = 1:2, s = 2), centre = 3)
    expect_equal(unname(found), c(2, 1, 1.25))
  }
  expect_refusal(log_gradient(target_r(std_normal, gradient = sum), 1:2), "return_value", "2 numbers")
  expect_refusal(target_r(std_normal, gradient = 1), "argument", "`gradient`")
})

test_that("a long vector of tanh() keeps the relative accuracy of its slope far out", {
  x <- seq(-40, 40, length.out = 64)
  expect_equal(unname(log_gradient(function(x) sum(tanh(x)), x)) * cosh(x)^2, rep(1, 64), tolerance = 1e-9)
})
