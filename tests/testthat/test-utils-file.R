test_that("a rename is tried again while the file is held", {
  from <- withr::local_tempfile(lines = "a")
  to <- withr::local_tempfile()
  tries <- 0
  held <- function(from, to) if ((tries <<- tries + 1) < 3) warning("in use") else file.rename(from, to)
  expect_null(rename_file(from, to, held))
  expect_identical(readLines(to), "a")
})

test_that("a message that cannot be delivered is an error", {
  folder <- withr::local_tempdir()
  dir.create(file.path(message_path(folder, "update", 1), "in the way"), recursive = TRUE)
  expect_refusal(write_message(1, folder, "update", 1), "worker", "could not be delivered")
})
