build_native <- function(name) {
  folder <- tempfile("a folder ")
  dir.create(folder)
  withr::local_dir(folder)
  file.copy(system.file("include", "tmcmc.h", package = "tmcmc"), ".")
  writeLines(con = paste0(name, ".c"), c(
    "#include \"tmcmc.h\"",
    "tmcmc_log_density shifted;",
    "double shifted(const double *x, int d, const tmcmc_list *data) {",
    "  const double z = x[d - 1] - tmcmc_find(data, \"centre\")->real[0];",
    "  return -z * z / data->arrays[1].integer[0];",
    "}"
  ))
  without_check_startup(tools::Rcmd(c("SHLIB", paste0(name, ".c")), stdout = FALSE))
  file.path(folder, paste0(name, .Platform$dynlib.ext))
}

test_that("a native function is found by path, name or symbol, and again after unloading", {
  dll <- build_native("nativetest")
  data <- list(centre = 3, divisor = 2L)
  targets <- list(
    target_native("shifted", dll, data), target_native("shifted", "nativetest", data),
    target_native("shifted", data = data), target_native(getNativeSymbolInfo("shifted"), data = data)
  )
  dyn.unload(dll)
  for (target in targets) {
    expect_identical(log_density(unserialize(serialize(target, NULL)), 1), -2)
  }
  fit <- plain(targets[[1]], 0, chains = 2, cores = 2, seed = 1)
  expect_quantiles(fit, rbind(qnorm(c(0.1, 0.9), 3)), c(0.1, 0.9))

  expect_refusal(target_native("absent", dll), "symbol", "`absent` was not found")
  expect_refusal(target_native("shifted", "no.such.package"), "symbol", "no.such.package")
  expect_refusal(target_native(getNativeSymbolInfo("shifted")$address), "argument", "bare address")
  dyn.unload(dll)
  unlink(dll)
  expect_refusal(log_density(targets[[1]], 1), "symbol", "nativetest")
})
