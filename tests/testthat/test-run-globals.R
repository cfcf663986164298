# Only a function that runs in R needs its globals at every iteration.
withr::local_options(tmcmc.translate = FALSE)

test_that("a fit keeps no global that is only the name of a local or a field", {
  list2env(list(test_local = 1, test_field = 2, test_used = 3), globalenv())
  withr::defer(rm(list = c("test_local", "test_field", "test_used"), envir = globalenv()))
  target <- eval(envir = globalenv(), str2lang("function(x) {
    test_local <- list(test_field = x)
    test_used <- test_used + 1
    -test_local$test_field^2 * test_used
  }"))
  expect_named(quick(target, 0)$config$globals, "test_used")
})

test_that("a target that names a very deep object still runs", {
  deep <- Reduce(function(inner, i) list2env(list(inner = inner), parent = emptyenv()), 1:3000, NULL)
  expect_identical(as.array(quick(function(x) std_normal(x) + 0 * is.null(deep))), as.array(quick()))
})
