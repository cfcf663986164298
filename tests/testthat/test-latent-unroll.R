records <- sapply(.Call(ffi_operation_names), operation_record, simplify = FALSE)
names_with <- function(flag) names(Filter(function(record) record[[flag]], records))

test_that("only the listed operations are frozen in a guide", {
  # docs/latent.md lists these too, but for those of second programs, which no guide reads.
  expect_setequal(names_with("is_frozen"), c(
    "maximum", "which_max", "running_maximum", "order", "middle_order",
    "find_interval", "determinant", "matrix_exponential",
    "symmetric_eigen", "solve", quick_operations
  ))
})

test_that("each record's kind suits its layout, and it names operations on elements", {
  expect_setequal(names_with("has_element_kind"), c(names_with("is_elementwise"), "sum_dnorm"))
  named <- unlist(lapply(records, `[`, c("mapped", "folded")))
  expect_true(all(named %in% names_with("is_elementwise")))
})

test_that("a guide follows every other operation on arrays", {
  y <- c(0.3, -1.2, 2.1, 0.8, 1.4, 0.2, -0.5, 0.9, 1.1, -0.3, 0.6, 0.4)
  # Each is a precision, or a linear function of the latent variables, that is wrong if an operation is frozen.
  spellings <- expression(
    normal(y, u[12:1] + sum(u) + sum(y * u)), normal(y, cumsum(u)), normal(y, u * prod(c(s, s + 1))),
    normal(y, u * cumprod(c(s, s + 1))[2]), normal(y, c(u, 0)[order(y * s)]),
    normal(y, outer(y, y) %*% u + c(crossprod(cbind(y, y^2), u))), normal(y, u * solve(diag(2) + s)[1]),
    normal(y, backsolve(chol(diag(2) + s), matrix(u, 2))),
    normal(y, backsolve(chol(diag(2) + s), matrix(u, 2), transpose = TRUE))
  )
  seen <- character()
  for (code in spellings) {
    found <- structure_of(eval(bquote(function(s, u) .(code) + normal(u, 0, s) - s)), list(s = positives(), u = y))
    expect_lt(guide_error(found), 1e-8, label = deparse1(code))
    seen <- union(seen, found$model$target$program$operations)
  }
  # An exact sum only ever leads to a comparison, and the last three only decide whether the program goes on.
  unseen <- setdiff(names(records), c(seen, names_with("is_elementwise"), names_with("is_frozen")))
  expect_identical(setdiff(unseen, c("exact_sum", "any", "return_if", "defer_if")), character())
})
