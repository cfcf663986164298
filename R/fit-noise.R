# Reports the noise that warm-up measured in a target's estimate of its log density.

# Above this, more particles repay their cost, and a chain sticks for long stretches.
highest_noise <- 2.2

#' @param fit A `tmcmc_fit`.
#' @return List, or `NULL` for an exact target: the `sd` of the finite estimates, and the share of `zeros`.
#' @noRd
measured_noise <- function(fit) {
  noises <- Filter(Negate(is.null), lapply(fit$chains, `[[`, "noise"))
  total <- function(name) sum(vapply(noises, `[[`, 0, name))
  pooled <- list(pairs = total("pairs"), differences = total("differences"))
  zeros <- total("zeros")
  if (pooled$differences + zeros > 0) {
    list(sd = noise_sd(pooled), zeros = zeros / (2 * total("checks")))
  }
}

#' @return String for the printed fit, or `NULL`.
#' @noRd
noise_report <- function(fit) {
  noise <- measured_noise(fit)
  if (!is.null(noise)) {
    paste0(
      "Noise in the log density: sd ", number_text(signif(noise$sd, 2)),
      if (noise$zeros > 0) paste0(", and -Inf in ", ceiling(100 * noise$zeros), "% of calls")
    )
  }
}

advise_noise <- function(fit) {
  sd <- measured_noise(fit)$sd
  if (isTRUE(sd > highest_noise)) {
    paste0(
      "The log density is a noisy estimate, with a standard deviation of ", number_text(signif(sd, 2)), ". Chains ",
      "then stick for long stretches, and the draws may mislead. Use about ", number_text(signif((sd / 1.5)^2, 2)),
      " times as many particles or simulations, to bring it to 1.5."
    )
  }
}

warn_about_noise <- function(fit) {
  advice <- advise_noise(fit)
  if (!is.null(advice)) {
    warn_tmcmc("noise", advice, fields = list(sd = measured_noise(fit)$sd))
  }
}
