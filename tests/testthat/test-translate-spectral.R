test_that("eigen() agrees with R wherever the signs of its vectors do not matter", {
  symmetric <- function(x) crossprod(matrix(x, 3)) + diag(3)
  root <- function(s) with(eigen(s, TRUE), vectors %*% (sqrt(values) * t(vectors)))
  expect_solved(
    eigen(symmetric(x))$values, eigen(matrix(x, 3), TRUE, only.values = TRUE)$values, root(symmetric(x)),
    eigen(symmetric(x))$vectors^2, eigen(diag(x[1:3]) %x% diag(2), TRUE)$values, eigen(x[1])$values,
    root(symmetric(x) %x% symmetric(x) + diag(1:9)),
    points = ordinary_points(9, 4), tolerance = 1e-12
  )
  expect_translated(tryCatch(eigen(diag(log(x)), TRUE)$values, error = function(e) numeric(4)))
  expect_untranslated(eigen(diag(x), FALSE)$values[1], pattern = "not symmetric")
})

test_that("a density that depends on those signs stays in R", {
  f <- function(x) -sum((x - eigen(matrix(c(2, x[1], x[1], 1), 2))$vectors[, 1])^2)
  expect_silent(fit <- plain(f, c(0.5, 0.5), 300, seed = 1))
  expect_match(fit$config$translation$target$reason, "signs of its vectors")
  expect_refusal(log_density(target_r(f, translate = TRUE), t(ordinary_points(2))), "translate", "signs")
})

test_that("expm() agrees with its package, and with a closed form", {
  skip_if_not_installed("expm")
  rates <- function(x) rbind(c(-x[1], x[1]), c(x[2], -x[2]))
  expect_solved(
    expm::expm(matrix(x, 3)), expm::expm(1e-9 * matrix(x, 3)), expm::expm(30 * rates(exp(x)), method = "Ward77"),
    as.matrix(Matrix::expm(matrix(x, 3))), expm::`%^%`(matrix(x, 3), 5),
    points = ordinary_points(9, 4), tolerance = 1e-11
  )
  expect_untranslated(sum(expm::expm(rates(x), "AlMohy")), sum(expm::expm(rates(x), "R_Eigen")), pattern = "not exact")
  expect_equal(translated_values(function(x) expm::expm(rates(x))[1, 2], c(1e6, 3e6)), 0.25, tolerance = 1e-8)
  expect_identical(translated_values(function(x) expm::expm(rates(x))[1, 2], c(Inf, 1)), NaN)
})

test_that("ape's exponential is translated where it is the true one, and left to R elsewhere", {
  skip_if_not_installed("ape")
  generator <- function(rates) rates - diag(rowSums(rates))
  expect_solved(
    ape::matexpo(generator(matrix(x, 2)) * 3), ape::matexpo(generator(matrix(x[1], 4, 4))),
    ape::matexpo(generator(toeplitz(c(0, x[1:3])) * rep(x, each = 4))), ape::matexpo(diag(2) * x[1] * 0),
    ape::matexpo(generator(rbind(c(0, x[1:3]), c(0, 0, x[4], 0), 0, 0))), ape::matexpo(toeplitz(rep(x, 3) / 1:12)),
    c(x[1], length(dimnames(ape::matexpo(cbind(a = x[1:2], b = x[3:4]))))),
    points = positive_points(4, 10), tolerance = 1e-10
  )
  is_left <- function(f, x) !is.na(run_program(translate_vector(f, 2)$program, matrix(x), 9L)$deferral)
  expect_true(is_left(function(x) ape::matexpo(generator(x[1] * diag(3)[c(2, 3, 1), ])), c(1, 1)))
  expect_true(is_left(function(x) ape::matexpo(generator(rbind(c(0, x[1], 0), c(0, 0, x[2]), 0))), c(0.7, 0.7)))
  expect_translated(
    ape::matexpo(matrix(x[1:4], 2)), ape::matexpo(generator(matrix(exp(x[1:9]), 3))), ape::matexpo(matrix(x / 2, 4)),
    points = ordinary_points(16, 200), may_defer = TRUE
  )
})
