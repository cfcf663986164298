# A uniform distribution on the unit disc, whose edge only an error enforces.
in_disc <- list(
  chol = function(x) 0 * sum(chol(rbind(c(1, 0, x[1]), c(0, 1, x[2]), c(x, 1)))),
  stop = function(x) if (sum(x^2) < 1) 0 else stop("left the disc at ", round(x[1], 2)),
  stopifnot = function(x) {
    stopifnot(sum(x^2) < 1)
    list(0, radius = sqrt(sum(x^2)))
  }
)

test_that("rejected errors leave the right posterior, and are reported alike in R and when translated", {
  skip_if_sanitizing()
  for (density in in_disc) {
    reports <- lapply(c(TRUE, FALSE), function(translate) {
      target <- target_r(density, translate = translate, on_error = "reject")
      found <- collect_warnings(fit <- quick(target, c(0, 0), 4000, kernel = kernel_additive(1), chains = 2))
      expect_identical(has_program(fit$config, "target"), translate)
      squares <- as.array(fit)[, , 1]^2 + as.array(fit)[, , 2]^2
      expect_within_error(mean(squares), 0.5, batch_error(squares))
      expect_length(found, 1)
      expect_s3_class(found[[1]], "tmcmc_warning_rejected")
      expect_equal(found[[1]]$count, 4000 * sum(1 - acceptance_rate(fit)))
      expect_identical(found[[1]]$first_message, tryCatch(density(unname(found[[1]]$point)), error = conditionMessage))
      expect_output(print(fit), "raised an error at")
      found[[1]]
    })
    expect_identical(reports[[1]], reports[[2]])
  }
})

test_that("the count and first message survive warm-up, workers and continuing, and leave out NaN", {
  density <- function(x) if (x > 2) stop("failed with ", runif(1)) else if (x < -2) NaN else -x^2 / 2
  run <- function(n, ...) plain(target_r(density, on_error = "reject"), 0, n, chains = 2, seed = 1, ...)
  found <- collect_warnings(long <- run(400))
  expect_identical(vapply(found, function(w) class(w)[1], ""), c("tmcmc_warning_undefined", "tmcmc_warning_rejected"))
  expect_true(found[[1]]$point < -2 && found[[2]]$point > 2)
  expect_same_run(suppressWarnings(run(400, cores = 2)), long)
  expect_same_run(suppressWarnings(tmcmc_continue(run(100), 300)), long)
})

test_that("errors can be rejected in a varying dimension and in a surrogate", {
  short <- target_r(function(x) if (length(x) > 2) stop("too long") else -sum(x^2), on_error = "reject")
  expect_warning(fit <- ttmcmc(short, 0, 300, max_dim = 4, warmup = 100, seed = 1), "too long")
  expect_setequal(dimensions(fit), 1:2)
  fit <- quick(kernel = kernel_surrogate(target_r(in_disc$stop, on_error = "reject"), k = 2))
  expect_gt(fit$chains[[1]]$kernel$n_accepted[2], 0)
})

test_that("the default error points to a remedy that works", {
  error <- expect_refusal(quick(in_disc$chol), "target", "positive.*on_error = \"reject\".*tmcmc_last_fit")
  repaired <- target_r(in_disc$chol, on_error = "reject")
  expect_warning(fit <- tmcmc_continue(tmcmc_last_fit(), target = repaired), class = "tmcmc_warning_rejected")
  expect_same_run(fit, suppressWarnings(quick(repaired)))
  expect_warning(tmcmc_continue(fit, 100, target = in_disc$chol), class = "tmcmc_warning_rejected")
})

test_that("a try-error shows its own text, or is rejected", {
  tried <- function(x) try(in_disc$stop(x), silent = TRUE)
  expect_refusal(quick(tried), "target", "at iteration.*left the disc")
  expect_refusal(quick(function(x) structure("solver gave up\n", class = "try-error")), "target", "solver gave up")
  expect_warning(quick(target_r(tried, on_error = "reject")), "left the disc", class = "tmcmc_warning_rejected")
})

test_that("an error at the start, a bad value and a time limit are never rejected", {
  rejecting <- function(f, ...) quick(target_r(f, on_error = "reject"), ...)
  expect_refusal(rejecting(in_disc$stop, c(2, 2)), "target", "start of chain 1.*left the disc at 2$")
  expect_refusal(rejecting(function(x) if (x[1] > 1) "a" else 0), "return_value")
  limit <- gettext("reached elapsed time limit", domain = "R")
  expect_error(rejecting(failing_at(9, function() stop(limit))), limit)
  expect_refusal(target_r(std_normal, on_error = "ignore"), "argument", "`on_error`")
})
