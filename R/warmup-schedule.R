# Warm-up of a fixed length, for models that supply their own kernel. It runs three windows, and then
# tunes the scales.

#' @export
begin_adaptation.tmcmc_adapt_scheduled <- function(chain, config, probe) {
  ends <- floor(config$warmup * c(0.1, 0.3, 0.7))
  lengths <- ends[ends >= chain$warmup$done + 20] - chain$warmup$done
  if (length(lengths) > 0) {
    schedule_stage(chain, "window", lengths[1])
  } else {
    schedule_stage(chain, "scale", config$warmup - chain$warmup$done)
  }
}

#' @export
finish_window.tmcmc_adapt_scheduled <- function(chain, stage, config) {
  chain$kernel <- restart_scale_tuning(chain$kernel, 20)
  begin_adaptation(chain, config)
}
