test_that("a target that sets the seed leaves `derived` fresh numbers, also if a package does it", {
  in_package <- function(x) {
    do.call(paste0("set.", "seed"), list(7))
    std_normal(x) + runif(1)
  }
  sometimes <- function(x) {
    if (x > 0.5) set.seed(7)
    std_normal(x)
  }
  for (target in list(in_package, sometimes)) {
    run <- function(n) quick(target, 0, n, derived = function(x) c(new = rnorm(1)))
    fit <- run(2000)
    new <- as.matrix(fit)[, "new"]
    expect_identical(anyDuplicated(new), 0L)
    expect_mean(new^2, 1)
    expect_same_run(tmcmc_continue(run(1500), 500), fit)
  }
})

test_that("`derived` that sets the seed leaves a noisy target its noise", {
  seen <- NULL
  noisy <- function(x) std_normal(x) + (seen <<- c(runif(1), seen))[1]
  quick(noisy, 0, 200, derived = function(x) length(do.call(paste0("set.", "seed"), list(7))))
  expect_lt(sum(duplicated(seen)), 5)
})
