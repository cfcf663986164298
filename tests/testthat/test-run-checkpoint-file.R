test_that("a checkpoint keeps its permissions, and is private while it is written", {
  skip_on_os("windows")
  path <- local_path()
  fit <- quick(checkpoint = path)
  Sys.chmod(path, "640", use_umask = FALSE)
  write <- write_object
  modes <- NULL
  local_inside(write_object = function(object, path) {
    write(object, path)
    modes <<- c(modes, format(file.mode(path)))
  })
  tmcmc_continue(fit, 10, checkpoint = path)
  expect_identical(c(unique(modes), format(file.mode(path))), c("600", "640"))
})

test_that("a symbolic link is followed, even before its file is there", {
  skip_on_os("windows")
  path <- local_path()
  link <- file.path(dirname(path), "link")
  file.symlink(basename(path), link)
  fit <- quick(checkpoint = link)
  Sys.chmod(path, "600")
  expect_same_run(tmcmc_continue(fit, 10, checkpoint = link), readRDS(path))
  expect_identical(c(Sys.readlink(link), format(file.mode(path))), c(basename(path), "600"))
})
