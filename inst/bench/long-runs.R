# Checkpoints, and runs beyond the usual size. Run with: Rscript inst/bench/long-runs.R
library(tmcmc)
common <- "inst/bench/common.R"
source(common)
describe_machine()

#' Time and peak memory of a run of the additive kernel, in a process of its own
measure <- function(n_iter, d, chains, thin = 1) {
  cost <- callr::r(args = list(n_iter, d, chains, thin, common), function(n_iter, d, chains, thin, common) {
    source(common)
    target <- tmcmc::target_r(function(x) -0.5 * sum(x * x), translate = FALSE)
    seconds <- system.time(
      tmcmc::tmcmc(target, rep(1, d), n_iter, kernel = tmcmc::kernel_additive(), chains = chains, thin = thin, seed = 1)
    )[["elapsed"]]
    c(seconds = seconds, peak_mb = peak_megabytes())
  })
  data.frame(n_iter, d, chains, t(cost))
}
sizes <- list(c(1e4, 10, 4), c(1e5, 10, 4), c(1e4, 100, 4), c(1e4, 10, 40), c(1e5, 100, 40, 10))
show_table("An R function, on one core", do.call(rbind, lapply(sizes, function(size) do.call(measure, as.list(size)))))

# Time the saves directly, because their cost is smaller than the variation between whole runs.
saving <- 0
replace_file <- utils::getFromNamespace("replace_file", "tmcmc")
utils::assignInNamespace(ns = "tmcmc", "replace_file", function(object, path) {
  started <- Sys.time()
  on.exit(saving <<- saving + as.numeric(Sys.time() - started, units = "secs"))
  replace_file(object, path)
})
with_checkpoint <- function(n_iter, d, thin) {
  path <- tempfile()
  on.exit(unlink(path))
  saving <<- 0
  seconds <- system.time(
    fit <- tmcmc(target_normal(), rep(1, d), n_iter, adapt = FALSE, thin = thin, checkpoint = path, seed = 1)
  )[["elapsed"]]
  data.frame(
    n_iter = fit$chains[[1]]$iteration, d, file_mb = file.size(path) / 1e6, seconds,
    percent_saving = 100 * saving / seconds,
    acceptance = acceptance_rate(fit), variance = stats::var(as.matrix(fit)[, 1])
  )
}
show_table("With a checkpoint; the second run passes 2^31 iterations", rbind(
  with_checkpoint(6e8, 100, 5000), with_checkpoint(2.2e9, 2, 1e4)
))
