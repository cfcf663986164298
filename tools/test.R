# Tests this checkout, installed in a temporary library. An argument selects test files by pattern.
source("tools/setup.R")
need_packages(c(
  "bayesplot", "bridgesampling", "callr", "coda", "future", "loo", "MASS", "Matrix", "mcmc", "posterior", "Rcpp",
  "testthat", "tibble", "withr"
))
library <- tempfile("library")
dir.create(library)
install_checkout(library)
.libPaths(c(library, .libPaths()))

# Without the second, callr hides the end of forked workers from the parallel package.
Sys.setenv(NOT_CRAN = "true", PROCESSX_NOTIFY_OLD_SIGCHLD = "true")
# As on CRAN, a vector given to `&&` or `||` is fatal.
Sys.setenv("_R_CHECK_LENGTH_1_LOGIC2_" = "package:tmcmc,abort,verbose")
pattern <- commandArgs(trailingOnly = TRUE)
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(pattern) > 0) pattern[1], package = "tmcmc", load_package = "installed",
  reporter = testthat::SummaryReporter$new(show_praise = FALSE), stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error | results$warning > 0
cat(sum(!failed & !results$skipped), " passed, ", sum(failed), " failed\n", sep = "")
quit(status = as.integer(any(failed)))
