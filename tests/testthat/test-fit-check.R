test_that("a repaired target takes over, and another one is refused", {
  fragile <- function(x) if (x[1] > 2) stop("too far") else std_normal(x)
  expect_refusal(quick(fragile, n_iter = 2000), "target")
  fit <- tmcmc_last_fit()
  expect_same_run(tmcmc_continue(fit, target = std_normal), quick(n_iter = 2000))
  expect_refusal(tmcmc_continue(fit, target = function(x) -sum(x^2)), "changed")
})

test_that("damage to any field of a fit gives a classed error or is harmless", {
  fit <- tmcmc(target_normal(), 1:2, 10, kernel = kernel_tempered(ladder = 1:2), lower = 0, warmup = 10, seed = 1)
  outcomes <- character()
  for (path in field_paths(unclass(fit))) {
    for (junk in list("a", NULL, -1, c(1e9, NaN), list(1))) {
      damaged <- unclass(fit)
      damaged[[path]] <- junk
      outcome <- tryCatch(suppressWarnings(tmcmc_continue(structure(damaged, class = class(fit)), 3)), error = identity)
      outcomes[paste(c(path, junk), collapse = " ")] <- if (is.null(outcome$message)) "ran" else class(outcome)[2]
    }
  }
  expect_identical(names(outcomes)[!outcomes %in% c("ran", "tmcmc_error")], character())
  fit$chains[[1]]$point[1] <- 7
  expect_refusal(tmcmc_continue(fit, 3), "state", "position")
})
