test_that("the fits and the checkpoint of format version 1 open whole and go on", {
  expected <- readRDS(test_path("fixtures", "v1-expected.rds"))
  fits <- readRDS(test_path("fixtures", "v1-fits.rds"))
  path <- local_path()
  file.copy(test_path("fixtures", "v1-checkpoint.rds"), path)
  withr::local_pdf(NULL)
  for (name in names(fits)) {
    old <- expected[[name]][seq_len(20), , , drop = FALSE]
    expect_identical(as.array(fits[[name]]), old)
    expect_output(print(fits[[name]]), "tmcmc fit")
    # Other maths libraries round differently.
    expect_equal(as.array(quietly(tmcmc_continue(fits[[name]], 5))), expected[[name]], tolerance = 1e-6)
  }
  expect_equal(as.array(tmcmc_resume(path)), expected$checkpoint, tolerance = 1e-6)
})
