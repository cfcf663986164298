# Tests this checkout, installed in a temporary library.
#   Rscript tools/test.R                  all tests, on a byte-compiled install from nothing
#   Rscript tools/test.R PATTERN          the test files that match, compiling only what has changed, in .build/
#   Rscript tools/test.R --clean PATTERN  those files, on an install as for all tests
# TMCMC_SLOWEST is a number of slow tests to list.
source("tools/setup.R")
arguments <- commandArgs(trailingOnly = TRUE)
pattern <- c(setdiff(arguments, "--clean"), "")[1]
files <- list.files("tests/testthat", "^test-.*[.]R$")
files <- files[grepl(pattern, gsub("^test-|[.]R$", "", files), perl = TRUE)]
if (length(files) == 0) {
  stop("No test file matches \"", pattern, "\". Leave out \"test-\" and \".R\".", call. = FALSE)
}

need_packages(packages_of_tests(file.path("tests/testthat", files)))
library <- tempfile("library")
dir.create(library)
if (pattern == "" || "--clean" %in% arguments) {
  install_checkout(library)
} else {
  install_changes(library)
  # For a few files, compiling the package's functions as they are called costs more than it saves.
  Sys.setenv(R_ENABLE_JIT = "0")
}
.libPaths(c(library, .libPaths()))

# Without the second, callr hides the end of forked workers from the parallel package.
Sys.setenv(NOT_CRAN = "true", PROCESSX_NOTIFY_OLD_SIGCHLD = "true")
# As on CRAN, a vector given to `&&` or `||` is fatal.
Sys.setenv("_R_CHECK_LENGTH_1_LOGIC2_" = "package:tmcmc,abort,verbose")
# The slowest go first, so that no process is left with one at the end. The very first collects garbage at every
# allocation, which is quickest before other packages fill the heap.
files <- files[order(files != "test-core-chain.R", !grepl("^test-(exact|run)-", files))]

#' Run each file that no other process has claimed
#'
#' @param claims String: a folder that gets a folder for each claimed file.
#' @return Data frame with a row for each test.
test_share <- function(files, claims) {
  do.call(rbind, lapply(files, function(file) {
    if (dir.create(file.path(claims, file), showWarnings = FALSE)) {
      results <- as.data.frame(testthat::test_file(
        file.path("tests/testthat", file), testthat::SummaryReporter$new(show_praise = FALSE),
        package = "tmcmc", load_package = "installed"
      ))
      results[intersect(c("file", "test", "failed", "error", "warning", "skipped", "real"), names(results))]
    }
  }))
}

claims <- tempfile("claims")
dir.create(claims)
logs <- file.path(claims, paste0("log-", seq_len(min(length(files), 3))))
# Three processes keep two cores busy, because some tests mostly wait for their workers.
processes <- lapply(logs, function(log) callr::r_bg(test_share, list(files, claims), stdout = log, stderr = "2>&1"))
for (i in seq_along(logs)) {
  processes[[i]]$wait()
  writeLines(grep("^$|DONE", readLines(logs[i]), value = TRUE, invert = TRUE))
}
results <- do.call(rbind, lapply(processes, function(process) process$get_result()))
slowest <- utils::head(results[order(-results$real), ], as.integer(Sys.getenv("TMCMC_SLOWEST", 0)))
writeLines(sprintf("%5.1f s  %s: %s", slowest$real, slowest$file, slowest$test))
failed <- results$failed > 0 | results$error | results$warning > 0
writeLines(sprintf("Failed: %s: %s", results$file[failed], results$test[failed]))
cat(sum(!failed & !results$skipped), " passed, ", sum(failed), " failed\n", sep = "")
quit(status = as.integer(any(failed)))
