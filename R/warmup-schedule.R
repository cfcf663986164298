# Warm-up of a set length, for models that bring their own kernel. It has three windows, and then
# tunes the scales.

#' @rawNamespace S3method(begin_adaptation, tmcmc_adapt_scheduled, plan_scheduled_window)
plan_scheduled_window <- function(chain, job, model) {
  ends <- floor(job$warmup * c(0.1, 0.3, 0.7))
  lengths <- ends[ends >= chain$warmup$done + 20] - chain$warmup$done
  if (length(lengths) > 0) {
    plan_stage(chain, "window", lengths[1])
  } else {
    plan_stage(chain, "scale", job$warmup - chain$warmup$done)
  }
}

#' @rawNamespace S3method(finish_window, tmcmc_adapt_scheduled, finish_scheduled_window)
finish_scheduled_window <- function(chain, leg, job) {
  chain$kernel <- loosen_scales(chain$kernel, 20)
  plan_scheduled_window(chain, job)
}
