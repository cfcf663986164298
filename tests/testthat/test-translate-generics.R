test_that("a generic of Matrix that reaches base R's function counts as that function", {
  skip_if_not_installed("Matrix")
  withr::local_package("Matrix")
  data <- data.frame(z = c(1, 4, 2, 8))
  expect_translated(
    mean(x), mean(x[x > 0 | 1:4 == 1]), diff(x), head(x, 2), tail(x, 1), unname(x), drop(t(x)), diag(x), toeplitz(x),
    as.matrix(x), sum(x[which(x > 0)]), sapply(list(x, -x), mean), model.matrix(~ I(z - mean(z)), data) %*% x[1:2],
    mean(if (x[1] > 0) x else matrix(x, 2)), kronecker(diag(2), x), cov2cor(diag(2) + 1) * x, `diag<-`(diag(2), x[1:2])
  )
  for (code in matrix_algebra()) {
    expect_null(find_mismatch(function_of_x(code), ordinary_points(9)), label = deparse1(code))
  }
})

test_that("a method of the user's own is followed, and not the default", {
  home <- environment()
  suppressMessages(methods::setGeneric("test_size", function(a, b) standardGeneric("test_size"), where = home))
  withr::defer(lapply(c("test_size", "ifelse", "pmax", "cbind"), methods::removeGeneric, where = home))
  methods::setMethod("test_size", c("numeric", "missing"), function(a, b) 2 * a, where = home)
  methods::setMethod("test_size", c("matrix", "ANY"), function(a, b) 3 * a, where = home)
  methods::setMethod("test_size", c("logical", "numeric"), function(a, b) a * b, where = home)
  for (name in c("ifelse", "pmax", "cbind")) {
    signature <- if (name == "ifelse") "test" else "..."
    suppressMessages(methods::setGeneric(name, signature = signature, where = home))
  }
  expect_translated(ifelse(x > -9, x, stop("unused")), pmax(x, 0L), cbind(1, x)[, "x"])
  middle <- function(a, ...) UseMethod("middle")
  assign("middle.default", stats::median)
  expect_translated(test_size(x), test_size(matrix(x)), test_size(b = x, x > 0), middle(x))
})
