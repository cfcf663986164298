# How spatial_glm() grows with the number of sites. Run with: Rscript inst/bench/spatial-size.R
library(tmcmc)
source(system.file("bench", "common.R", package = "tmcmc"))
describe_machine()

# Copies of the island side by side: real counts, and many distinct distances.
islands <- function(copies) {
  do.call(rbind, lapply(seq_len(copies), function(i) {
    data.frame(x = rongelap$x + 7001 * i, y = rongelap$y + 13 * i^2, rongelap[c("count", "time")])
  }))
}

fit_to <- function(data, ...) spatial_glm(count ~ 1 + offset(log(time)), data, ~ x + y, seed = 1, ...)

time_paths <- function(copies) {
  data <- islands(copies)
  seconds <- function(n, lapack) {
    before <- options(tmcmc.lapack = lapack)
    on.exit(options(before))
    system.time(suppressWarnings(fit_to(data, n_iter = n, warmup = 0, chains = 1)))[["elapsed"]]
  }
  n <- ceiling(1000 / copies^2.3)
  # Take the difference of two timings, to cancel the set-up time.
  each <- function(lapack) stats::median(replicate(3, 1000 * (seconds(1 + n, lapack) - seconds(1, lapack)) / n))
  data.frame(sites = nrow(data), own = each(FALSE), lapack = each(TRUE))
}

if (!"paths" %in% commandArgs(TRUE)) {
  seconds <- system.time(fit <- fit_to(islands(10), n_iter = 1000, warmup = 200, chains = 1))[["elapsed"]]
  memory <- peak_megabytes()
  ess <- min(summary(fit)$ess_bulk)
  show_table("1,570 sites: one chain of 200 + 1,000 iterations", data.frame(seconds, peak_mb = memory, ess))
}
show_table("Milliseconds per iteration", do.call(rbind, lapply(c(1, 2, 4, 7, 10), time_paths)))
