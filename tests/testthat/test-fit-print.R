test_that("print() says when it looks at part of a large fit, and shows the digits that matter", {
  expect_output(print(quick(target_normal(), numeric(12), 3e5)), "10 of 12 variables and 1 draw in 6")
  narrow <- tmcmc(target_normal(1, 1234.5678, 1e-3), 0, seed = 1)
  expect_output(print(narrow), "1234.567")
})
