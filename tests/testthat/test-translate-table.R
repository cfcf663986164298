# Compares programs with R over the whole table, at ordinary and at extreme values.
extreme_values <- c(0, 1, -1, 2, 0.5, 0.3, 7, -2.5, 40, -40, 800, 1e-10, 1e9, Inf, -Inf, NaN, NA)
seen <- new.env()

# Every combination of the extreme values, or a random sample of them, and then ordinary points of three kinds.
hard_points <- function(d, most = 600) {
  withr::local_seed(d)
  grid <- unname(t(expand.grid(rep(list(extreme_values), min(d, 2)))))
  ordinary <- c(stats::runif(40 * d), stats::rexp(40 * d, 0.2), stats::rpois(40 * d, 4))
  mixed <- sample(c(ordinary, rep(extreme_values, 3 * d)), most * d, replace = TRUE)
  matrix(c(if (d <= 2) grid, ordinary, mixed), d)
}

expect_agreement <- function(code, points, tolerance = 1e-9) {
  fault <- find_mismatch(function_of_x(code), points, TRUE, tolerance, seen)
  expect(is.null(fault), paste(deparse1(code), fault, sep = "\n"))
}

test_that("arithmetic agrees with R on every vector path", {
  for (name in unary_functions()) {
    expect_agreement(call(name, quote(x)), matrix(hard_points(1)[1:720], 9))
  }
  for (name in c(binary_functions, "log")) {
    # R's lchoose(0.5, 1e9) subtracts two numbers near 2e10, so a fused multiply-add changes its seventh digit.
    expect_agreement(call_on_parameters(name, c("", "")), hard_points(2), if (name == "lchoose") 1e-6 else 1e-9)
  }
})

test_that("comparisons and choices of long vectors agree with R, with and without missing values", {
  points <- withr::with_seed(1, matrix(sample(c(-Inf, -1, 0, 0.5, 1, Inf), 6 * 520, TRUE), 520))
  points[c(3, 520), 5] <- c(NA, NaN)
  points[263, 6] <- NA
  codes <- expression(
    a < b, a <= b, a == 1, 0 != b, a & b, a | b, a[1] | b, !a, is.na(a), ifelse(a, b, 2), pmin(a, b), pmax(0, b)
  )
  for (n in c(17, 260)) {
    for (code in codes) {
      operands <- list(a = bquote(x[1:.(n)]), b = bquote(x[260 + 1:.(n)]))
      expect_agreement(do.call(substitute, list(code, operands)), points)
    }
  }
})

test_that("vector functions keep their relative accuracy near zero, at any length", {
  for (n in c(5, 8, 21)) {
    x <- rep_len(c(1e-300, -1e-20, 3e-9, -0.01, 0.34, -0.35, 0.7, 19, -30, 400), n)
    for (f in c(tanh, expm1, function(x) sqrt(abs(x)))) {
      found <- run_program(translate_vector(function(x) f(x), n)$program, cbind(x), as.integer(n))$values
      expect_lt(max(abs(found / f(x) - 1)), 2e-15)
    }
  }
})

test_that("densities agree with R", {
  noncentral <- lapply(distribution_arguments[c("chisq", "beta", "f")], c, "ncp")
  all <- c(distribution_arguments, noncentral)
  expect_setequal(c(paste0("d", names(all)), "dsignrank", "dwilcox"), names(density_rules))
  for (i in seq_along(all)) {
    code <- call_on_parameters(paste0("d", names(all)[i]), c("", all[[i]]), list(log = TRUE))
    expect_agreement(code, hard_points(length(all[[i]]) + 1), 1e-7)
  }
  expect_agreement(quote(dt(x[1], 1 + abs(x[2]), x[3] / 3)), ordinary_points(3))
  expect_agreement(quote(c(dsignrank(x, 6), dwilcox(x, 3, 4))), hard_points(1))
  expect_agreement(quote(sum(dnorm(x[-1], x[1], x[2], log = TRUE))), hard_points(6))
  expect_agreement(quote(dpois(1e9 + 0:2, 1e9 + 1e4 * x, log = TRUE)), ordinary_points(1))
  expect_agreement(quote(dbinom(4e8, 1e9, 0.4 + x / 1e5, log = TRUE)), ordinary_points(1))
  expect_agreement(quote(dnbinom(1e9, 1e9, mu = 1e9 + 1e4 * x, log = TRUE)), ordinary_points(1))
})

test_that("distribution functions agree with R in both tails", {
  for (name in names(cdf_rules)) {
    for (arguments in distribution_arguments[names(distribution_arguments) == substring(name, 2)]) {
      for (lower in c(TRUE, FALSE)) {
        code <- call_on_parameters(name, c("", arguments), list(lower.tail = lower, log.p = startsWith(name, "p")))
        expect_agreement(code, hard_points(length(arguments) + 1, 300), 1e-6)
      }
    }
  }
  expect_agreement(quote(c(pnorm(x), plogis(x), qnorm(-abs(x), log.p = TRUE) / 1e3)), hard_points(1), 1e-5)
})

test_that("summaries agree with R", {
  summaries <- c(names(masked_summary_rules), names(summary_rules))
  for (name in setdiff(summaries, c("cov", "cor", "findInterval", "%in%", "all.equal", "na.omit"))) {
    expect_agreement(call(name, quote(x)), hard_points(5, 200))
  }
  for (name in setdiff(names(masked_summary_rules), c("cov", "cor"))) {
    expect_agreement(call(name, quote(x), na.rm = TRUE), hard_points(5, 200))
    expect_agreement(call(name, quote(x[x > 0.5])), hard_points(5, 200))
  }
  others <- expression(
    cov(x[1:3], x[3:5]), findInterval(x, c(0, 1, 3)), x %in% c(0, 2), sum(na.omit(x)), as.integer(x), sum(x * rev(x)),
    isTRUE(all.equal(x[1], x[2])), (11:20)[abs(x) + 1], ifelse(x > 1, x, -x), x[c(5, 1, 3)] * 2
  )
  for (code in others) {
    expect_agreement(code, hard_points(5, 200))
  }
})

test_that("long vectors are ordered as R orders them, with ties, missing values and runs", {
  withr::local_seed(1)
  points <- cbind(rnorm(900), sample(c(1:5, NA, NaN, Inf), 900, TRUE), 1:900, c(1:450, 450:1), 0)
  expect_agreement(quote(order(x)), points, 0)
})

test_that("what is rounded or compared has the last bit that R gives it", {
  whole <- matrix(c(1:990, 10^(3:12)), 10)
  exact <- expression(
    floor(log(x, 10)), log(x, 2) %% 1 == 0, log(x, 5 + 5 * (x > 1)) %/% 1, floor(log(x) / log(10)), floor(exp(log(x))),
    ceiling(expm1(log1p(x))), sum(rep(x[1] / 10, 10)) == x[1], factorial(x %% 20) %% 7,
    sum(rep(x[1] / 10, 10)) < x[1], choose(x %% 25 + 30, 15) %% 7, tanh(x / 100) %% 2^-40
  )
  for (code in exact) {
    expect_agreement(code, whole, 0)
  }
})

test_that("the normal quantile, and a negative binomial's chance of zero, have all their digits", {
  expect_agreement(quote(qnorm(x)), rbind(c(ppoints(400), 10^-(2:15), 1 - 10^-(2:4))), 1e-13)
  expect_agreement(quote(pnbinom(0, x[1], mu = x[2], lower.tail = FALSE, log.p = TRUE)), hard_points(2))
  expect_agreement(quote(pnbinom(c(0, 0.5), x[1], x[2])), hard_points(2))
})

test_that("quantile functions agree with R in both tails", {
  for (i in seq_along(quantile_laws())) {
    arguments <- c("", quantile_laws()[[i]])
    points <- hard_points(length(arguments), 0)[, if (length(arguments) > 2) TRUE else -(1:289)]
    points[1, ] <- rep_len(c(0, 1, 1e-5, 0.03, 0.5, 0.6, 0.999), ncol(points))
    points <- points[, colSums(points[-1, , drop = FALSE] < 0.1) == 0]
    for (options in list(list(), list(lower.tail = FALSE), list(log.p = TRUE))) {
      at <- if (is.null(options$log.p)) points else rbind(2 * log(points[1, ]), points[-1, ])
      expect_agreement(call_on_parameters(paste0("q", names(quantile_laws())[i]), arguments, options), at, 1e-8)
    }
  }
  expect_agreement(quote(c(qt(0.3, x), qgamma(x, 2), qbeta(0.2, x, 1), qt(x, Inf))), ordinary_points(1))
  # Far out, R's distribution functions are more accurate than its quantiles.
  far <- function(x) c(qt(x[1], x[2], log.p = TRUE), qgamma(x[1], x[2], lower.tail = FALSE, log.p = TRUE))
  for (x in list(c(-30, 0.9), c(-800, 3.2), c(-60, 1e6))) {
    found <- translated_values(far, x)
    expect_equal(pt(found[1], x[2], log.p = TRUE), x[1], tolerance = 1e-10)
    expect_equal(pgamma(found[2], x[2], lower.tail = FALSE, log.p = TRUE), x[1], tolerance = 1e-10)
  }
})

test_that("Bessel functions agree with R to their last digits, small values too", {
  points <- t(expand.grid(c(1e-8, 0.01, 0.9, 2, 2.01, 7, 60, 3000), c(0, 0.02, 0.3, 0.5, 1, 2.5, 17.4)))
  expect_agreement(quote(log(c(besselK(x[1], x[2], TRUE), besselI(x[1], x[2], TRUE)))), unname(points), 1e-12)
  expect_agreement(quote(c(besselK(x, -1.5), besselK(x, 0), besselI(x, 0), besselI(x, 2))), hard_points(1, 0))
})

test_that("linear algebra agrees with R", {
  skip_if_not_installed("expm")
  for (code in matrix_algebra()) {
    expect_agreement(code, ordinary_points(9))
  }
})

test_that("the tests above have run every operation", {
  skip_if_not_installed("expm")
  expect_setequal(c(seen$operations, stable_operations, quick_operations), .Call(ffi_operation_names))
})

test_that("random programs agree with R", {
  withr::local_seed(1)
  points <- hard_points(4, 30)[, c(1:10, 41:45, 81:85, 121:150)]
  for (i in 1:150) {
    expect_agreement(random_program(), points, 1e-6)
  }
})

test_that("vectors of tail areas and powers keep their digits, and are the same on every path", {
  withr::local_seed(1)
  n <- 37
  positive <- matrix(exp(stats::runif(2 * n * 60, -6, 6)), 2 * n)
  reals <- matrix(c(stats::runif(n * 50, -38, 38), stats::rnorm(n * 50)), n)
  cases <- list(
    list(quote(pnorm(x, log.p = TRUE)), reals), list(quote(log(pnorm(-abs(x) / 1.1))), reals),
    list(quote(log(x[1:37]^(x[38:74] / 50))), positive), list(quote(log(x^1.7)), positive),
    list(quote(pgamma(x[1:37], x[38:74], log.p = TRUE)), positive),
    list(quote(pgamma(x[-1], x[1], lower.tail = FALSE, log.p = TRUE)), positive)
  )
  for (case in cases) {
    expect_agreement(case[[1]], case[[2]], 1e-11)
    translation <- translate_vector(function_of_x(case[[1]]), nrow(case[[2]]))
    values <- lapply(.Call(ffi_simd_paths), function(path) {
      withr::with_options(list(tmcmc.simd = path), run_program(translation$program, case[[2]], translation$outputs))
    })
    for (other in values[-1]) {
      expect_equal(other, values[[1]], tolerance = if (R.version$arch == "x86_64") 0 else 1e-12)
    }
  }
  expect_agreement(quote(pgamma(x[1:5], x[6:10], log.p = TRUE)), hard_points(10, 200), 1e-6)
  expect_agreement(quote(x[1:5]^x[6:10]), hard_points(10, 200))
  expect_agreement(quote(x^(1:5) == c(2, 4, 8, 16, 32)), matrix(2, 5))
})
