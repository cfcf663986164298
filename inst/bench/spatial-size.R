# How an exact spatial_glm() grows with the number of sites. Run with: Rscript inst/bench/spatial-size.R
library(tmcmc)
for (file in c("common.R", "surveys.R")) {
  source(file.path("inst/bench", file))
}
describe_machine()

fit_to <- function(data, ...) {
  spatial_glm(count ~ 1 + offset(log(time)), data, ~ x + y, prior = spatial_prior(), seed = 1, ...)
}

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

show_table("Milliseconds per iteration", do.call(rbind, lapply(c(1, 2, 4, 7, 10), time_paths)))
