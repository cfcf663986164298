# How soon Ctrl-C stops a run, how long a huge fit takes to print, and what memory runs take.
# Run on Linux with: Rscript inst/bench/responsiveness.R
library(tmcmc)
source("inst/bench/common.R")

#' @param run Expression that never ends.
#' @return Number: the longest of several waits, in seconds.
interrupt_delay <- function(run) {
  session <- callr::r_session$new()
  on.exit(session$close())
  max(vapply(c(0.7, 1.3, 2.1, 3.4), FUN.VALUE = 0, function(moment) {
    session$call(function(run) tryCatch(eval(run, asNamespace("tmcmc")), interrupt = function(i) "stopped"), list(run))
    Sys.sleep(moment)
    delay <- system.time(gcFirst = FALSE, {
      session$interrupt()
      session$poll_process(60000)
    })
    stopifnot(identical(session$read()$result, "stopped"))
    delay[["elapsed"]]
  }))
}

endless <- function(target, d, cores) {
  bquote(tmcmc(.(target), numeric(.(d)), 1e13, kernel = kernel_additive(), thin = 1e12, chains = 2, cores = .(cores)))
}

#' @param run Expression.
#' @return Numbers: the seconds, and the peak resident megabytes, of a fresh process.
footprint <- function(run) {
  callr::r(args = list(run, peak_megabytes), function(run, peak_megabytes) {
    seconds <- system.time(eval(run, asNamespace("tmcmc")))[["elapsed"]]
    c(seconds = seconds, peak_mb = peak_megabytes())
  })
}

describe_machine()
closure <- quote(target_r(function(x) -0.5 * sum(x * x), translate = FALSE))
runs <- list(
  "closure, 1 core" = endless(closure, 10, 1),
  "closure, 2 processes" = endless(closure, 10, 2),
  "compiled, d = 250, 2 threads" = endless(quote(target_normal()), 250, 2),
  "compiled, d = 100,000, 2 threads" = endless(quote(target_normal()), 1e5, 2)
)
show_table("Ctrl-C", data.frame(run = names(runs), seconds = vapply(runs, interrupt_delay, 0)))

fixed <- function(d, n_iter, thin) {
  bquote(tmcmc(target_normal(), stats::rnorm(.(d)), .(n_iter), adapt = FALSE, thin = .(thin)))
}
runs <- list(
  "d = 100, 1e4 iterations, 100 kept" = fixed(100, 1e4, 100),
  "d = 100, 1e8 iterations, 100 kept" = fixed(100, 1e8, 1e6),
  "d = 100, 1e6 iterations, all kept (808 MB)" = fixed(100, 1e6, 1),
  "d = 100,000, 1e4 iterations, 10 kept" = fixed(1e5, 1e4, 1e3)
)
show_table("Time and memory", data.frame(run = names(runs), t(vapply(runs, footprint, c(0, 0)))))

#' @return Data frame: the seconds to print a fit, beside those of the posterior package for its R-hats alone.
time_printing <- function(d, n_iter, chains) {
  fit <- tmcmc(target_normal(), stats::rnorm(d), n_iter, adapt = FALSE, chains = chains)
  seconds <- system.time(utils::capture.output(fit))[["elapsed"]]
  # The peer's time is in proportion to the variables, so a few are enough.
  some <- as.array(fit)[, , seq_len(d / 50), drop = FALSE]
  peer <- 50 * system.time(apply(some, 3, posterior::rhat))[["elapsed"]]
  data.frame(d, n_iter, chains, seconds, posterior_rhat = peer, ratio = seconds / peer)
}

show_table("print()", do.call(rbind, Map(time_printing, c(1e4, 1e4, 100), c(1000, 1e4, 1e6), c(4, 1, 1))))
