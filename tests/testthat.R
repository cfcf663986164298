# Otherwise callr hides the end of forked workers from the parallel package.
Sys.setenv(PROCESSX_NOTIFY_OLD_SIGCHLD = "true")
library(testthat)
library(tmcmc)

# All tests take ten minutes, which is more than CRAN allows. These quick files still reach every layer.
quick_files <- c(
  "fit-(advice|autocorrelation|convert|estimates|migrate|plot)",
  "kernel-(blocks|mixture|multipl.*|walk)", "model-(blocks|trace)", "run-(translation|updates)",
  "sample-(init|tmcmc)", "spatial-(simulate|target)", "target-(arguments|location-scale|variables)", "translate",
  "utils-(covariance|seed)"
)
is_cran <- !identical(Sys.getenv("NOT_CRAN"), "true")
test_check("tmcmc", filter = if (is_cran) paste0("^(", paste(quick_files, collapse = "|"), ")$"))
