test_that("the index by task has every exported function", {
  skip_if_not(dir.exists(test_path("..", "..", "man")))
  index <- paste(readLines(test_path("..", "..", "man", "tmcmc-package.Rd")), collapse = " ")
  unlisted <- Filter(function(name) !grepl(paste0("{", name, "()}"), index, fixed = TRUE), getNamespaceExports("tmcmc"))
  expect_identical(unlisted, character())
})
