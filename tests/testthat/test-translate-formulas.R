test_that("translation leaves the user's formula alone, so a later one sees new data", {
  dose <- 1:3
  form <- ~dose
  forms <- list(~ log(dose))
  for (scale in c(1, 10)) {
    dose <- scale * dose
    expect_translated(model.matrix(form) %*% x[1:2], model.matrix(forms[[1]]) %*% x[1:2])
    expect_identical(lapply(c(form, forms), environment), list(environment(), environment()))
  }
})
