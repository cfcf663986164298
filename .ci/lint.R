# Lints all R code: the package, its tests, vignettes, benchmarks and scripts.
library(testthat)
library(tmcmc)
# Tests and scripts see the package's insides and the helpers that they source.
attach(as.list(asNamespace("tmcmc")), name = "insides", warn.conflicts = FALSE)
benchmark_parts <- sprintf("inst/bench/%s.R", c("cmdstan", "common", "ode-models", "posteriors", "samplers", "surveys"))
shared <- c(benchmark_parts, "tools/setup.R", "vignettes/setup.R")
for (helper in c(Sys.glob("tests/testthat/helper-*.R"), shared)) {
  source(helper)
}

files <- list.files(c(".", ".ci"), "[.](R|Rmd)$", recursive = TRUE, full.names = TRUE)
# Reading .lintr for each file would build the linters anew each time.
linters <- source(".ci/linters.R")$value
lints <- do.call(c, lapply(files, lintr::lint, linters = linters, parse_settings = FALSE))
invisible(lapply(lints, print))
quit(status = as.integer(length(lints) > 0))
