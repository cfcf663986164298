program_of <- function(code, d, data = list()) {
  translate_target(target_r(function_of_x(code, list2env(data)), translate = TRUE), d, NULL)$program
}

values_and_slopes <- function(program, points, path = simd_path()) {
  position_gradients(list(d = nrow(points), simd = path, target = program_spec(program)), points)
}

seen <- new.env()

# Each pair is a term as users write it, and the same on the log scale. `eta` and `z` have `n` elements.
expect_stable <- function(..., at) {
  pairs <- matrix(as.list(substitute(list(...)))[-1], 2)
  for (k in seq_len(ncol(pairs))) {
    for (n in c(1, 3, 7, 300)) {
      data <- list(z = rep_len(c(0, 1, 1), n), w = seq(1, 0.9, length.out = n))
      total <- function(term) bquote((function(eta) sum(.(term)))(x[1] * w + x[2]))
      program <- program_of(total(pairs[[1, k]]), 2, data)
      seen$operations <- union(seen$operations, program$operations)
      exact <- function_of_x(total(pairs[[2, k]]), list2env(data))
      slope <- function(x, j) (exact(x + 1e-5 * (1:2 == j)) - exact(x - 1e-5 * (1:2 == j))) / 2e-5
      points <- rbind(at, 0, deparse.level = 0)
      expected <- apply(points, 2, function(x) c(exact(x), slope(x, 1), slope(x, 2)))
      for (path in .Call(ffi_simd_paths)) {
        errors <- abs(values_and_slopes(program, points, path) - expected) / (1 + abs(expected))
        expect_lt(max(errors * c(1e4, 1, 1)), 1e-5, label = paste(deparse1(pairs[[1, k]]), "of length", n))
      }
    }
  }
}

test_that("the logs of a logistic function and of its complement are right, however they are spelled", {
  expect_stable(
    z * log(plogis(eta)) + (1 - z) * log(1 - plogis(eta)), plogis((2 * z - 1) * eta, log.p = TRUE),
    log(1 - 1 / (1 + exp(-eta))), plogis(-eta, log.p = TRUE),
    log1p(-exp(eta) / (exp(eta) + 1)), plogis(-eta, log.p = TRUE),
    log(exp(eta) / (1 + exp(eta))), plogis(eta, log.p = TRUE),
    log(-plogis(eta) + 1), plogis(-eta, log.p = TRUE),
    log(1 + exp(eta)), -plogis(-eta, log.p = TRUE),
    dbinom(z, 1, plogis(eta), log = TRUE), plogis((2 * z - 1) * eta, log.p = TRUE),
    log(plogis(eta)^z * (1 - plogis(eta))^(1 - z)), plogis((2 * z - 1) * eta, log.p = TRUE),
    log(ifelse(z == 1, plogis(eta), 1 - plogis(eta))), plogis((2 * z - 1) * eta, log.p = TRUE),
    log(1 - rev(ifelse(eta > 0, plogis(eta), plogis(2 * eta)))), plogis(-ifelse(eta > 0, 1, 2) * eta, log.p = TRUE),
    log(exp(eta) + 2 * exp(-eta)), abs(eta) + log(exp(eta - abs(eta)) + 2 * exp(-eta - abs(eta))),
    at = c(-900, -45, -0.7, 30, 45, 900)
  )
})

test_that("so are those of tail areas, densities, and their sums and products", {
  expect_stable(
    log(1 - pnorm(eta)), pnorm(-eta, log.p = TRUE), log(pnorm(eta, 1, 2)), pnorm(eta, 1, 2, log.p = TRUE),
    dbinom(z, 1, pnorm(eta), log = TRUE), pnorm((2 * z - 1) * eta, log.p = TRUE),
    log(prod(dnorm(z, eta))), dnorm(z, eta, log = TRUE),
    log(dnorm(eta) / (1 - pnorm(eta))), dnorm(eta, log = TRUE) - pnorm(-eta, log.p = TRUE),
    log(exp(-eta^2 / 2) / sqrt(2 * pi)), dnorm(eta, log = TRUE),
    log(0.3 * dnorm(eta) + w * dnorm(eta) + dnorm(eta, 0, 1)), dnorm(eta, log = TRUE) + log(1.3 + w),
    log(z * 0.5 + 0.5 * dnorm(eta)), ifelse(z == 1, log1p(dnorm(eta)), dnorm(eta, log = TRUE)) + log(0.5),
    at = c(-90, -9, 0.4, 9, 90)
  )
  expect_stable(
    log(pnorm(eta + 1) - pnorm(eta)), log(pnorm(0.5 - abs(eta + 0.5)) - pnorm(-0.5 - abs(eta + 0.5))),
    log(1 - pexp(exp(eta / 5))), -exp(eta / 5),
    at = c(-30, -9, 0.4, 9, 30)
  )
  expect_stable(
    log(1 - exp(-exp(eta))), log(-expm1(-exp(eta))),
    dbinom(z, 1, 1 - exp(-exp(eta)), log = TRUE), ifelse(z == 1, log(-expm1(-exp(eta))), -exp(eta)),
    at = c(-90, -9, 0.4, 5)
  )
  expect_stable(
    z * log(w * exp(eta)) - exp(eta), z * (log(w) + eta) - exp(eta), dpois(z, exp(eta), log = TRUE), z * eta - exp(eta),
    dgamma(exp(eta), 0.1, log = TRUE), -0.9 * eta - exp(eta) - lgamma(0.1),
    z * log(z * eta^2), z * log(eta^2),
    at = c(-900, -9, 0.4)
  )
})

test_that("the tests above have run and reversed each of its operations", {
  expect_identical(setdiff(stable_operations, seen$operations), character())
})

test_that("a loop is as stable as its vector form", {
  loop <- quote({
    p <- plogis(x * seq_len(n))
    likelihood <- 1
    for (i in seq_len(n)) likelihood <- likelihood * (1 - p[i])
    log(likelihood)
  })
  for (n in c(5, 2000)) {
    found <- run_program(program_of(loop, 1, list(n = n)), matrix(50))$values
    expect_equal(c(found), sum(plogis(-50 * seq_len(n), log.p = TRUE)))
  }
})

random_positive <- function(depth) {
  forms <- expression(
    a + b, a - b, a * b, a / b, -a, 1 - a, 1 + a, exp(a), plogis(a), pnorm(a), dnorm(a), a^2, a^w, sqrt(a), log(a),
    log1p(a), z * log(a), ifelse(x[1] > 0, a, b), rev(a * w), c(0.5, (a * w)[-1]), prod(a * w), exp(a) / (1 + exp(a))
  )
  if (depth == 0) {
    return(sample(expression(x[1], x[2] * w, z, -1, 0.3, exp(x[2]), plogis(x[1] * w), pnorm(x[2])), 1)[[1]])
  }
  fill_tree(sample(forms, 1)[[1]], list(a = random_positive(depth - 1), b = random_positive(depth - 1)))
}

test_that("random logarithms keep their values, and their NaN for a negative number", {
  withr::local_seed(1)
  points <- matrix(rnorm(16), 2)
  rewritten <- 0
  for (i in seq_len(as.integer(Sys.getenv("TMCMC_RANDOM_LOGS", 150)))) {
    n <- sample(c(2, 6), 1)
    code <- bquote(sum(log(.(random_positive(sample(3, 1))))) + x[1])
    program <- program_of(code, 2, list(z = rep_len(0:1, n), w = seq(0.5, 2, length.out = n)))
    rewritten <- rewritten + !is.null(program$literal)
    is_right <- apply(points, 2, function(point) {
      steps <- trace_program(program$literal %||% program, point, 1L, bounded = 1L)
      expected <- run_program(program$literal %||% program, matrix(point))$values
      found <- run_program(program, matrix(point))$values
      any(is.infinite(steps$values)) || is.na(found) && is.na(expected) ||
        isTRUE(abs(found - expected) <= 1e-9 * (1 + abs(expected)) + steps$error)
    })
    expect_true(all(is_right), label = deparse1(code))
  }
  expect_gt(rewritten, 60)
})
