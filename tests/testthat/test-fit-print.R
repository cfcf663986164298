test_that("print() says when it looks at part of a large fit, and shows the digits that matter", {
  expect_output(print(quick(target_normal(), numeric(12), 3e5)), "10 of 12 variables and 1 draw in 6")
  narrow <- plain(target_normal(1, 1234.5678, 1e-3), 0, seed = 1)
  expect_output(print(narrow), "1234.567")
})

test_that("print() diagnoses every variable, and shows the worst", {
  withr::local_options(width = 1000)
  withr::local_seed(1)
  local_inside(diagnosed_variables = c(20, 20))
  fit <- quick(target_normal(), numeric(600), 500, chains = 4)
  fit$draws[] <- rnorm(length(fit$draws))
  expect_no_match(capture.output(fit), "R-hat is|effective sample")
  faults <- list(
    shifted = function(x) x + 0.5 * (col(x) == 4), wider = function(x) x * (1 + (col(x) == 4)),
    slow = function(x) filter(x, 0.9, "recursive"), long_tailed = function(x) 1 / x + 3 * (col(x) == 4),
    rare = function(x) 1 * (col(x) == 2 & row(x) %in% 11:30), sticky_tail = function(x) replace(x, 301:380, 4)
  )
  for (fault in faults) {
    broken <- fit
    broken$draws[, , 444] <- fault(fit$draws[, , 444])
    printed <- capture.output(broken)
    expect_match(printed, "^ *x\\[444\\] ", all = FALSE)
    expect_match(printed, "(1.01 or more|below 400) for x\\[444\\]", all = FALSE)
    expect_match(attr(summary(broken, 1), "advice"), "for x\\[444\\]", all = FALSE)
  }
  fit$draws[, , 555] <- 1
  expect_output(print(fit, 1), "draws of x\\[555\\] are too few or too alike")
})

test_that("the log density speaks for the variables that were not kept", {
  modes <- function(x) -x[1]^2 / 2 + log(dnorm(x[2], -8, 0.1) + dnorm(x[2], 8))
  fit <- quick(modes, list(c(0, -8), c(0, 8)), 4000, keep = 1, kernel = kernel_additive(0.5))
  expect_output(print(fit), "R-hat is 1.01 or more for the log density")
})

test_that("a printed fit looks as it did", {
  local_reproducible_output(width = 100)
  normal <- function(mu, sigma) sum(dnorm(precip, mu, sigma, log = TRUE)) - log(sigma)
  init <- list(mu = 30, sigma = param_real(10, lower = 0))
  # Other maths libraries give other draws, so only the words and the layout are kept.
  without_digits <- function(lines) gsub(" +", " ", gsub("-?[0-9][0-9.,]*( to [0-9][0-9.,]*)?", "#", lines))
  expect_snapshot(transform = without_digits, {
    tmcmc(normal, init, 1e4, kernel = kernel_additive(), chains = 2, seed = 1)
    tmcmc(normal, init, seed = 1)
    tmcmc(target_r(normal, translate = FALSE), init, 1e4, kernel = kernel_tempered(), seed = 1)
  })
  # A fixture's draws are the same everywhere.
  expect_snapshot(readRDS(test_path("fixtures", "v2-fits.rds"))[c("default", "leapfrog", "varying", "spatial")])
})

test_that("a symmetric matrix prints each pair once, and is stored whole", {
  square <- function(labels) `dimnames<-`(diag(length(labels)), list(labels, labels))
  init <- list(R = param_correlation(square(c("a", "b", "c"))), S = param_covariance(diag(2)))
  target <- function(p) log(det(p$R)) + 3 * log(det(p$S)) - sum(diag(p$S))
  fit <- tmcmc(target, init, 100, seed = 1)
  rows <- function(...) {
    lines <- capture.output(print(...))
    sub(" .*", "", trimws(grep("^ *[RS]\\[[^ ]+ +[-0-9]", lines, value = TRUE)))
  }
  once <- c("R[b,a]", "R[c,a]", "R[c,b]", "S[1,1]", "S[2,1]", "S[2,2]")
  expect_identical(rows(fit), once)
  expect_identical(rows(summary(fit)), once)
  expect_identical(rows(fit, "R"), once[1:3])
  expect_identical(rows(summary(fit, c("S[1,2]", "R[1,1]"))), c("S[1,2]", "R[a,a]"))
  expect_identical(rows(tmcmc(target, init, 100, keep = c("R[1,2]", "S"), seed = 1)), c("R[a,b]", once[4:6]))
  expect_false(any(grepl("table covers|R\\[a,[bc]\\]", capture.output(print(fit)))))
  expect_identical(summary(fit)$variable, colnames(as.matrix(fit)))
  expect_identical(ncol(as.matrix(fit)), 13L)
})
