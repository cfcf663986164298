log_sum_exp <- function(a) max(a) + log(sum(exp(a - max(a))))

# A mixture of round normals. `centres` has a column for each.
normal_mixture <- function(weights, centres, sds) {
  function(x) {
    terms <- log(weights) - length(x) * log(sds) - colSums((centres - x)^2) / (2 * sds^2)
    log_sum_exp(terms)
  }
}

modes_of <- function(fit) fit$chains[[1]]$modes

expect_share <- function(fit, is_inside, share) {
  inside <- matrix(apply(as.matrix(fit), 1, is_inside), ncol = length(fit$chains))
  expect_within_error(mean(inside), share, batch_error(inside))
  expect_lt(batch_error(inside), 0.02)
}

test_that("random pairs of modes are found, weighed, and sampled in proportion by the surrogate", {
  withr::local_seed(1)
  for (case in 1:10) {
    d <- sample(8, 1)
    unit <- 10^runif(1, -3, 3)
    direction <- rnorm(d)
    centres <- unit * (rnorm(d, sd = 100) + cbind(0, runif(1, 15, 40) * direction / sqrt(sum(direction^2))))
    weight <- runif(1, 0.1, 0.9)
    target <- normal_mixture(c(1 - weight, weight), centres, unit * c(1, runif(1, 1, 1.5)))
    expect_silent(fit <- tmcmc(target, centres[, 1], 1e4, kernel = kernel_surrogate(), seed = case))
    expect_lt(abs(modes_of(fit)[[2]]$weight - weight), 0.05)
    expect_share(fit, function(x) diff(colSums((centres - x)^2)) < 0, weight)
  }
})

test_that("modes are weighed by their mass, not by their height or their curvature", {
  # The peak of a double exponential says little about its width.
  target <- function(x) log_sum_exp(c(log(0.3) + dnorm(x, 4, 0.01, log = TRUE), log(0.35) - abs(x + 9)))
  expect_lt(abs(modes_of(suppressWarnings(plain(target, 4, 1, seed = 1)))[[1]]$weight - 0.3), 0.05)
})

test_that("a chain leaves a negligible mode, even a higher one, and says nothing", {
  centres <- cbind(rep(2, 5), -2)
  for (sds in list(c(0.1, 0.1), c(0.01, 0.5))) {
    expect_silent(fit <- plain(normal_mixture(c(1e-5, 1), centres, sds), rep(2, 5), chains = 2, seed = 1))
    expect_true(all(as.matrix(fit) < 1))
    expect_null(modes_of(fit))
  }
})

test_that("a narrow peak on a broad base gets its share, from either", {
  target <- normal_mixture(c(0.2, 0.8), matrix(0, 4, 2), c(0.05, 1))
  inside <- sum(c(0.2, 0.8) * pchisq(0.05 / c(0.05, 1)^2, 4))
  for (init in 0:1) {
    fit <- tmcmc(target, rep(init, 4), 1e4, kernel = kernel_surrogate(), chains = 3, seed = 1)
    expect_share(fit, function(x) sum(x^2) < 0.05, inside)
  }
})

test_that("scouts cost an easy posterior at most a quarter, find nothing, and change no draw", {
  y <- cars$dist
  easy <- list(
    list(std_normal, 1), list(std_normal, rep(1, 30)), list(function(x) -sum(abs(x)), c(1, 1, 1)),
    list(function(x) if (all(abs(x) < 1)) 0 else -Inf, c(0, 0)), list(function(x) sum(dt(x, 3, log = TRUE)), c(1, 2)),
    list(function(p) sum(dnorm(y, p[1] + p[2] * cars$speed, exp(p[3]), log = TRUE)), numeric(3))
  )
  for (case in easy) {
    for (warmup in list(NULL, 20, 1000)) {
      runs <- lapply(c(TRUE, FALSE), function(scout) {
        calls <- 0
        counting <- function(x) {
          calls <<- calls + 1
          case[[1]](x)
        }
        adapt <- adapt_auto(scout = scout)
        fit <- tmcmc(counting, case[[2]], 5, kernel = kernel_surrogate(), adapt = adapt, warmup = warmup, seed = 1)
        list(draws = as.array(fit), calls = calls)
      })
      expect_identical(runs[[1]]$draws, runs[[2]]$draws)
      expect_lte(runs[[1]]$calls, 1.25 * runs[[2]]$calls)
    }
  }
})

test_that("points on a curved ridge are not taken for modes", {
  skip_if_sanitizing()
  banana <- function(x) -x[1]^2 / 200 - (x[2] + 0.1 * x[1]^2 - 10)^2 / 2
  fit <- plain(banana, c(0, 0), 1, warmup = 20000, chains = 10, seed = 1)
  expect_null(unlist(lapply(fit$chains, `[[`, "modes")))
})

test_that("scouts pass over errors, warnings and values that are not finite, in silence", {
  two <- function(x) dnorm(x^2, 9, 0.5, log = TRUE)
  for (trouble in list(quote(stop("too far")), quote(warning("odd")), NaN, Inf, "text")) {
    target <- eval(bquote(function(x) if (abs(x) > 12) .(trouble) else two(x)))
    for (translate in c(NA, FALSE)) {
      expect_silent(fit <- plain(target_r(target, translate = translate), 3, 1, warmup = 4000, seed = 1) |>
        suppressWarnings(classes = "tmcmc_warning_modes"))
      expect_length(modes_of(fit), 2)
    }
  }
})

test_that("a chain is not moved to a spike without mass, or to where the density has no top", {
  spike <- function(x) if (abs(x - 30) < 1e-9) 15 else max(-x^2 / 2, -20 - log(abs(x - 30)) - (x - 30)^2)
  endless <- function(x) max(-x^2 / 2, x - 60)
  for (target in list(spike, endless)) {
    expect_lt(max(abs(as.matrix(plain(target, 1, 100, chains = 4, seed = 1)))), 6)
  }
})

test_that("a run with modes can be stopped, saved and run on several cores", {
  target <- normal_mixture(c(0.4, 0.6), cbind(c(3, 3), -3), c(0.2, 0.3))
  run <- function(n, ...) tmcmc(target, c(3, 3), n, kernel = kernel_surrogate(), chains = 2, seed = 1, ...)
  expect_same_run(tmcmc_continue(reloaded(run(100, cores = 2)), 100), run(200))
  expect_refusal(adapt_auto(scout = NA), "argument", "`scout`")
})

# The largest first variable that warm-up calls a target at.
largest_tried <- function(f, init, ..., gradient = NULL) {
  largest <- -Inf
  watched <- function(x) {
    largest <<- max(largest, x[1])
    f(x)
  }
  suppressWarnings(plain(target_r(watched, gradient = gradient), init, 1, ...))
  largest
}

test_that("a rate near 6 is never tried at a million, however it is written", {
  skip_if_sanitizing()
  withr::local_seed(1)
  for (seed in 1:4) {
    for (n in c(1, 30)) {
      counts <- pmax(rpois(n, 6), 4)
      poisson <- function(x) sum(dpois(counts, x[1], log = TRUE)) - sum(x[-1]^2) / 2
      on_log_scale <- function(x) poisson(c(exp(x[1]), x[-1]))
      for (others in list(NULL, numeric(6))) {
        for (start in c(0.01, 6)) {
          expect_lt(largest_tried(poisson, c(start, others), lower = c(0, others - Inf), seed = seed), 1e6)
          expect_lt(largest_tried(on_log_scale, c(log(start), others), seed = seed), log(1e6))
        }
      }
      expect_lt(largest_tried(poisson, 1, lower = 0, upper = 1e9, seed = seed), 1e6)
      slope <- function(x) sum(counts) - n * exp(x)
      expect_lt(largest_tried(on_log_scale, 0, gradient = slope, seed = seed), log(1e6))
    }
    # These fall so slowly on the log scale that no depth would stop a search in time.
    for (sd in c(0.5, 0.8)) {
      expect_lt(largest_tried(function(x) dlnorm(x, log(6), sd, log = TRUE), 6, lower = 0, seed = seed), 1e6)
    }
  }
})

test_that("what a target prints at the search's points is not shown, but what it prints elsewhere is", {
  talking <- function(x) {
    if (abs(x) > 12) cat("too stiff\n")
    if (x == 0.125) cat("at the start\n")
    -x^2 / 2
  }
  expect_match(capture.output(fit <- plain(talking, 0.125, 1, seed = 1)), "at the start")
})

test_that("modes are looked for among hundreds of variables, whichever kernel is chosen", {
  skip_if_sanitizing()
  for (d in c(51, 300, 1500)) {
    unequal <- function(x, weight) {
      -sum(x[-1]^2) / 2 + log(weight * dnorm(x[1], 5, 0.3) + (1 - weight) * dnorm(x[1], -3, 0.3))
    }
    run <- function(weight) tmcmc(unequal, rep(2, d), 500, weight = weight, kernel = kernel_auto(), seed = 1)
    expect_silent(fit <- run(0.4))
    positive <- matrix(as.matrix(fit)[, 1] > 0)
    expect_within_error(mean(positive), 0.4, batch_error(positive))
    expect_true(all(as.matrix(run(1e-12))[, 1] < 0))
  }
})

test_that("the main mode of a period between bounds is found", {
  withr::local_seed(1)
  for (case in 1:8) {
    period <- runif(1, 3, 30)
    time <- runif(50, 0, 100)
    y <- 2 * sin(2 * pi * time / period + runif(1, 0, 6)) + rnorm(50)
    wave <- function(p, a, b) -sum((y - a * sinpi(2 * time / p) - b * cospi(2 * time / p))^2, c(a, b)^2 / 9) / 2
    init <- list(p = param_real(runif(1, 2, 50), 2, 50), a = 0, b = 0)
    fit <- tmcmc(wave, init, 500, kernel = if (case %% 2 == 0) kernel_auto() else kernel_additive(), seed = case)
    # The frequency has a standard deviation of about 0.0006, and the next lobe is 0.014 away.
    expect_lt(abs(1 / coef(fit)[["p"]] - 1 / period), 0.004)
  }
})

test_that("a very deep valley is crossed within a bounded range, or if `init` lies as deep", {
  narrow <- normal_mixture(c(0.3, 0.7), cbind(0.6, 0.9), c(0.001, 0.001))
  fit <- tmcmc(narrow, 0.6, 1e4, lower = 0, upper = 1, kernel = kernel_surrogate(), seed = 1)
  expect_share(fit, function(x) x > 0.75, 0.7)
  expect_share(tmcmc(narrow, 0.5, 1e4, kernel = kernel_surrogate(), seed = 1), function(x) x > 0.75, 0.7)
})

test_that("an ordinary scale is not taken for a funnel, which would end the search", {
  withr::local_seed(1)
  design <- matrix(rnorm(60 * 15), 60)
  y <- rnorm(60, 9 * design[, 1])
  squared <- function(p) sum(dnorm(y, design %*% c(p[1]^2, p[2:15]), exp(p[16]), log = TRUE))
  expect_warning(plain(squared, c(1, numeric(15)), 100, seed = 1), class = "tmcmc_warning_modes")
})

test_that("a mode with all signs reversed is found across a very deep valley, even from the other", {
  for (init in c(3, -3)) {
    fit <- tmcmc(function(x) dnorm(x^2, 9, 0.02, log = TRUE), init, 1e4, kernel = kernel_surrogate(), seed = 1)
    expect_share(fit, function(x) x > 0, 0.5)
  }
})
