gamma_density <- function(x) sum(3 * x - exp(x))
header_of <- function(fit) paste(fit_header(fit), collapse = "\n")

test_that("a bare function is translated, and samples the right distribution", {
  fit <- plain(gamma_density, c(0, 0), 40000, derived = function(x) c(e = exp(x[[1]])), seed = 1)
  expect_match(header_of(fit), "Density: translated\nDerived variables: translated")
  expect_true(runs_on_threads(fit$config))
  draws <- as.matrix(fit)
  expect_mean(draws[, "e"], 3)
  expect_mean(draws[, 2], digamma(3))
  expect_equal(draws[, "e"], exp(draws[, 1]))
  expect_equal(c(log_density(fit)), apply(draws[, 1:2], 1, gamma_density))
})

test_that("the options decide whether a function is translated", {
  expect_match(header_of(quick(target_r(std_normal, translate = FALSE))), "not translated.*translate = FALSE")
  in_r <- quick(target_r(std_normal, translate = FALSE))
  expect_false(has_program(tmcmc_continue(in_r, 10, target = std_normal)$config, "target"))
  expect_match(header_of(ttmcmc(std_normal, 0, 10, max_dim = 2, warmup = 0)), "not translated.*varying dimension")
  random <- function(x) std_normal(x) + 0 * runif(1)
  expect_match(header_of(quick(random)), "Density: not translated, because of `runif(1)`", fixed = TRUE)
  expect_refusal(quick(target_r(random, translate = TRUE)), "translate", "runif")
  withr::local_options(tmcmc.translate = FALSE)
  expect_false(has_program(quick()$config, "target"))
  expect_true(has_program(quick(target_r(std_normal, translate = TRUE))$config, "target"))
  withr::local_options(tmcmc.translate = "no")
  expect_refusal(quick(), "argument", "tmcmc.translate")
})

test_that("target_r() checks its arguments, and joins them with the sampler's", {
  shifted <- function(x, a, b) -(x - a - b)^2
  expect_equal(log_density(target_r(shifted, a = 1, translate = TRUE), 0, b = 2), -9)
  expect_equal(log_density(target_r(shifted, a = 1, b = 5), 0, b = 2), -9)
  expect_refusal(target_r(1), "argument", "`fun`")
  expect_refusal(target_r(shifted, translate = "yes"), "argument", "`translate`")
  expect_refusal(target_r(shifted, c = 1), "unknown_argument")
})

test_that("draws do not depend on cores, continuing or checkpoints", {
  run <- function(n, ...) {
    kernel <- kernel_surrogate(function(x) -sum((x - 1)^2))
    tmcmc(gamma_density, c(0, 0), n, chains = 3, kernel = kernel, derived = function(x) list(y = 2 * x), seed = 1, ...)
  }
  long <- run(400)
  expect_match(header_of(long), "Surrogate's density: translated")
  expect_true(runs_on_threads(long$config))
  expect_same_run(run(400, cores = 2), long)
  expect_same_run(tmcmc_continue(reloaded(run(150)), 250), long)
  path <- local_path()
  run(150, checkpoint = path)
  expect_same_run(tmcmc_continue(tmcmc_resume(path), 250, cores = 2), long)
  skip_if_not_installed("future")
  expect_same_run(run(400, future = TRUE), long)
})

test_that("a stop() that is reached gives the error that R gives", {
  fragile <- function(x) if (x[1] > 2) stop("too far: ", round(x[1])) else std_normal(x)
  error_of <- function(translate) {
    tryCatch(quick(target_r(fragile, translate = translate), n_iter = 1e4), error = identity)
  }
  fields <- c("message", "chain", "iteration", "point")
  expected <- error_of(FALSE)
  expect_s3_class(error_of(TRUE), "tmcmc_error_target")
  expect_identical(error_of(TRUE)[fields], expected[fields])
  repaired <- tmcmc_continue(tmcmc_last_fit(), target = std_normal)
  expect_true(has_program(repaired$config, "target"))
  expect_equal(as.matrix(repaired), as.matrix(quick(n_iter = 1e4)))
  expect_error(log_density(target_r(fragile, translate = TRUE), 3), "too far: 3")
  derived <- function(x) if (x[1] > 2) stop("no such value") else x[1]
  expect_refusal(quick(n_iter = 1e4, derived = derived), "derived", "iteration.*no such value")
  surrogate <- kernel_surrogate(fragile)
  expect_refusal(quick(n_iter = 1e4, kernel = surrogate), "target", "The surrogate failed.*too far")
})

test_that("NaN and +Inf mean what they mean in R", {
  expect_warning(quick(function(x) log(x[1]) + std_normal(x)), class = "tmcmc_warning_undefined")
  expect_refusal(quick(function(x) if (x[1] > 1) Inf else std_normal(x), n_iter = 1e4), "infinite")
})

test_that("a point that only R can evaluate moves the run to R", {
  warns <- function(x) {
    if (x[1] > 2) warning("far out")
    std_normal(x)
  }
  expect_warning(fit <- quick(warns, n_iter = 2000), "far out", class = "tmcmc_warning_target")
  expect_match(header_of(fit), "not translated, because of `warning")
  expect_same_run(fit, suppressWarnings(quick(target_r(warns, translate = FALSE), n_iter = 2000)))
})

test_that("a damaged program is refused or replaced, and never run out of bounds", {
  fit <- quick(function(x) -sum(x[c(2, 1, 2)]^2) + sum(chol(diag(exp(-x^2)))))
  withr::local_seed(1)
  outcomes <- replicate(150, {
    field <- sample(c("code", "code", "addresses", "constants", "operations", "inputs"), 1)
    values <- fit$config$translation$target$program[[field]]
    changed <- replace(values, sample.int(length(values), 1), sample(c(-1L, 0:40, 1e6L, .Machine$integer.max, NA), 1))
    damaged <- fit
    damaged$config$translation$target$program[[field]] <- if (stats::runif(1) < 0.1) values[-1] else changed
    tryCatch(tmcmc_error_state = function(e) "refused", {
      continued <- suppressWarnings(tmcmc_continue(damaged, 20))
      if (isTRUE(all.equal(as.matrix(continued)[1:100, ], as.matrix(fit)))) "right" else "wrong"
    })
  })
  expect_setequal(outcomes, c("refused", "right"))
})

test_that("damage to any field of a translation is refused, or does no harm", {
  fit <- quick(function(x) if (x[1] > 50) stop("far") else std_normal(x), derived = function(x) x[1]^2)
  expected <- as.matrix(tmcmc_continue(fit, 10))
  outcomes <- character()
  for (path in field_paths(fit$config$translation)) {
    for (junk in list("a", NA, -1, numeric(), list())) {
      damaged <- fit
      damaged$config$translation[[path]] <- junk
      outcomes <- c(outcomes, tryCatch(
        if (isTRUE(all.equal(as.matrix(suppressWarnings(tmcmc_continue(damaged, 10))), expected))) "same",
        tmcmc_error_state = function(e) "refused"
      ) %||% "wrong")
    }
  }
  expect_setequal(outcomes, c("refused", "same"))
})
