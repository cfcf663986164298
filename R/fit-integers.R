# Advice on integers that hardly ever change, from the evidence of warmup-integers.R.

# An integer is idle if this share of at least so many draws has one value.
idle_share <- 0.999
least_idle_draws <- 1000

integer_evidence <- function(fit) Find(length, lapply(fit$chains, `[[`, "weighed"))

#' @return Character vector: the integers for which no other value was found to have mass.
#' @noRd
certain_integers <- function(fit) fit$config$variables[integer_evidence(fit)$certain]

#' @return Character vector: the stored integers that are idle, although another value has real mass.
#' @noRd
idle_integers <- function(fit) {
  evidence <- integer_evidence(fit)
  columns <- match(evidence$loose, fit$config$keep)
  rows <- sampled_rows(fit)
  is_idle <- vapply(seq_along(columns), FUN.VALUE = NA, function(k) {
    length(fit$log_density) >= least_idle_draws && !is.na(columns[k]) &&
      mean(fit$draws[rows, , columns[k]] == evidence$values[k]) >= idle_share
  })
  fit$config$variables[evidence$loose[is_idle]]
}

advise_idle_integers <- function(fit) {
  idle <- idle_integers(fit)
  if (length(idle) > 0) {
    config <- fit$config
    paste0(
      "The draws of ", enumerate(idle, 4), " hardly ever change, although other values have real mass once the other ",
      "variables adjust to them. The chains are stuck, so do not rely on these draws. ",
      if (!has_program(config, "target")) {
        "If the density is translated (see `?target_r`), `kernel_auto()` moves an integer with its reals."
      } else if (!inherits(config$kernel, "tmcmc_kernel_auto")) {
        "`kernel = kernel_auto()` moves an integer with its reals."
      } else {
        "Sum the integers out in the density, or tie them less tightly to the reals."
      }
    )
  }
}
