# Otherwise callr hides the end of forked workers from the parallel package.
Sys.setenv(PROCESSX_NOTIFY_OLD_SIGCHLD = "true")
library(testthat)
library(tmcmc)

test_check("tmcmc")
