# Where the speed on hierarchical models comes from. Run with: Rscript inst/bench/carrying.R
library(tmcmc)
for (file in c("common.R", "hierarchical.R")) {
  source(file.path("inst/bench", file))
}
inside <- asNamespace("tmcmc")
usual <- inside$carry_settings

#' @param draw_shares Two numbers: the limits on the share of the scales' moves that are not additive.
#' @return Number: the least bulk or tail ESS a second, of one chain of 2,000 iterations.
rate <- function(model, kernel, draw_shares = usual$draw_shares) {
  utils::assignInNamespace("carry_settings", replace(usual, "draw_shares", list(draw_shares)), "tmcmc")
  seconds <- system.time(fit <- suppressWarnings(tmcmc(model$f, model$init, 2000, kernel = kernel, seed = 1)))
  min(summary(fit)[c("ess_bulk", "ess_tail")]) / seconds[["elapsed"]]
}

describe_machine()
gains <- lapply(c("centred", "non_centred"), function(form) {
  rates <- vapply(lapply(hierarchical, `[[`, form), FUN.VALUE = numeric(3), function(model) {
    c(rate(model, kernel_leapfrog()), rate(model, kernel_auto(), c(0, 0)), rate(model, kernel_auto()))
  })
  means <- exp(rowMeans(log(rates)))
  data.frame(form, additive_only = means[2] / means[1], with_draws = means[3] / means[1])
})
show_table("The carrying moves over kernel_leapfrog(): geometric means", do.call(rbind, gains))
