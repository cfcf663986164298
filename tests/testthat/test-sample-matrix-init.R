centre <- matrix(1:6, 2)
design <- cbind(1, c(-1, 0, 1, 2))
response <- matrix(1:8, 4)

test_that("a matrix that the target wants whole gets a warning, and keeps its meaning", {
  cases <- list(
    list(function(b) -sum((b - centre)^2) / 2, matrix(0, 2, 3)),
    list(function(b) sum(dnorm(centre, b, log = TRUE)), matrix(c(1, 3, 2, 5, 0, 4), 2)),
    list(function(b) -sum((b - centre)^2) - sum(b^2) / 100, matrix(0, 2, 3)),
    list(function(b) sum(dnorm(response, design %*% b, log = TRUE)), diag(2))
  )
  for (case in cases) {
    expect_warning(fit <- quick(case[[1]], case[[2]]), "list\\(B = ", class = "tmcmc_warning_matrix_init")
    expect_identical(dim(as.array(fit))[2:3], dim(case[[2]]))
  }
})

test_that("a target that fails on a row says what the matrix meant", {
  expect_refusal(quick(function(s) -s[1, 2]^2, diag(3)), "target", "3 chains of 3 variables")
})

test_that("a matrix of starts is left in peace", {
  targets <- list(
    std_normal, function(x) -x[1]^2 - x[2]^2, function(x) -sum((x - 1:2)^2), function(x) -x[["a"]]^2 - x[["b"]]^2,
    function(b) sum(dnorm(1:4, design %*% b, log = TRUE)),
    function(b) sum(dnorm(1:4, b[1] + b[2] * design[, 2], log = TRUE), dnorm(b, 0, 10, log = TRUE))
  )
  for (target in targets) {
    for (init in list(matrix(0, 2, 2), matrix(0, 4, 2), matrix(1:6, 3))) {
      expect_silent(quick(target, `colnames<-`(init, c("a", "b"))))
    }
  }
})
