test_that("bad adaptation options are refused", {
  expect_refusal(adapt_auto(shape = "full"), "argument", "`shape` must be one of")
  expect_refusal(adapt_auto(optimise = NA), "argument", "`optimise`")
  expect_refusal(adapt_scale(acceptance = 44), "argument", "between 0 and 1, not 44")
  expect_refusal(adapt_scale(max_warmup = 0), "argument", "`max_warmup`")
  expect_refusal(plain(std_normal, 0, adapt = adapt_auto), "argument", "add `\\(\\)`")
  expect_output(print(adapt_auto()), "scale and shape")
})

test_that("a scheme that lacks a field is refused, and the fit that held it is migrated", {
  old <- readRDS(test_path("fixtures", "v1-fits.rds"))$default
  expect_refusal(plain(std_normal, 0, 10, adapt = old$job$adapt), "state", "`scout`.*Build the object again")
  expect_identical(read_fit(old)$config$adapt, adapt_auto())
})
