# Four whole strips, and some rows over.
rows <- 8192 + 777

test_that("long vectors have R's value and slopes, however their rows are read", {
  withr::local_seed(1)
  design <- matrix(rnorm(3 * rows), rows)
  a <- rnorm(rows)
  hit <- rbinom(rows, 1, 0.3)
  count <- rpois(rows, 2)
  group <- sample(5, rows, TRUE)
  sorted <- sort(group)
  readers <- expression(
    sum(dbinom(hit, 1, plogis(v), log = TRUE)), sum(dnbinom(count, exp(x[5]), mu = exp(v), log = TRUE)),
    sum(dnorm(sin(v), x[4], exp(x[5]), log = TRUE)), sum(dnorm(a, sin(v), exp(x[group]), log = TRUE)),
    sum(cos(v * x[sorted] + x[4])), sum(a * sin(v) * v[1]), sum(sin(v) * sum(cos(v))) / rows,
    sum(sin(v[-1] * v[-rows]) * v[-1]), sum(sin(v) * sin(v)[rows:1]), sum(cos(cbind(v, sin(v)) %*% x[4:5])),
    sum(cos(design %*% sin(v[1:3]))), sum(ifelse(hit == 1, sin(v), x[4])) + max(v), sum(sin(cumsum(v) / rows)),
    if (x[1] < 100) return(sum(sin(v))) else sum(cos(v)), if (x[1] > 100) return(sum(sin(v))) else sum(cos(v))
  )
  for (code in readers) {
    f <- function_of_x(call("{", quote(v <- drop(design %*% x[1:3]) + x[4]), call("identity", code)), environment())
    points <- matrix(rnorm(10, 0, 0.3), 2)
    target <- target_r(f, translate = TRUE)
    expect_equal(log_density(target, points), apply(points, 1, f), tolerance = 1e-11, info = deparse(code))
    slopes <- t(apply(points, 1, function(x) apply(diag(1e-6, 5), 1, function(h) (f(x + h) - f(x - h)) / 2e-6)))
    expect_equal(log_gradient(target, points), slopes, tolerance = 1e-6, info = deparse(code))
  }
})

test_that("cores beyond the chains change no draw, and the draws agree with glm()", {
  withr::local_seed(1)
  design <- matrix(rnorm(6 * 3e4), ncol = 6)
  count <- rpois(3e4, exp(design %*% rep(0.2, 6)))
  f <- function(b) sum(dpois(count, exp(design %*% b), log = TRUE))
  run <- function(cores, chains = 1) {
    tmcmc(f, numeric(6), 400, kernel = kernel_leapfrog(), warmup = 150, chains = chains, cores = cores, seed = 1)
  }
  fit <- run(1)
  expect_identical(run(2)$draws, fit$draws)
  peer <- summary(glm(count ~ 0 + design, poisson))$coefficients
  table <- summary(fit)
  expect_lt(max(abs(table$mean - peer[, 1]) / peer[, 2] * sqrt(table$ess_bulk)), 4.5)
  skip_on_cran()
  expect_identical(run(5, chains = 2)$draws, run(1, chains = 2)$draws)
})

test_that("moves that hold a long model's scale give the same draws on two cores", {
  withr::local_seed(1)
  group <- rep(1:80, each = 250)
  x <- rnorm(2e4)
  count <- rpois(2e4, exp(0.3 * x + rnorm(80, 0, 0.5)[group]))
  f <- function(b, tau, u) {
    sum(dpois(count, exp(b * x + u[group]), log = TRUE), dnorm(u, 0, tau, log = TRUE), -tau)
  }
  init <- list(b = 0, tau = param_real(1, lower = 0), u = numeric(80))
  fit <- tmcmc(f, init, 200, chains = 1, seed = 1)
  expect_identical(fit$chains[[1]]$kernel$choice, "carry")
  expect_identical(tmcmc(f, init, 200, chains = 1, cores = 2, seed = 1)$draws, fit$draws)
  peer <- summary(glm(count ~ x + factor(group), poisson))$coefficients["x", ]
  table <- summary(fit)[1, ]
  expect_lt(abs(table$mean - peer[[1]]) / peer[[2]] * sqrt(table$ess_bulk), 4.5)
})
