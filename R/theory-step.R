#' Step distributions for the additive kernel
#'
#' The one positive number that an additive move draws is `abs(m + sqrt(1 - m^2) * Z)`, with `Z`
#' standard normal. Its mean square is 1 for every `m`.
#'
#' `step_half_normal()` is the paper's step, with `m = 0`. With both methods at their optimal scales, its
#' mean squared jump is 0.56 times that of random-walk Metropolis, but it loses less efficiency when the
#' scale is too large. `step_bactrian()` (Yang and Rodriguez 2013) avoids very short and very long steps.
#' With `m = 0.95` it raises that ratio to 0.86, but is not robust to a scale that is too large.
#'
#' @param m Number from 0 up to, but not including, 1.
#' @return A step distribution for [kernel_additive()].
#' @seealso [step_t()] for heavy tails and steps of your own.
#' @references Yang, Z. and Rodriguez, C. E. (2013). Searching for efficient Markov chain Monte
#'   Carlo proposal kernels. *PNAS* 110, 19307-19312.
#' @examples
#' kernel <- kernel_additive(step = step_bactrian())
#' fit <- tmcmc(target_normal(5), numeric(5), kernel = kernel, seed = 1)
#' acceptance_rate(fit)
#' @export
step_half_normal <- function() new_step("half-normal", 0)

#' @rdname step_half_normal
#' @export
step_bactrian <- function(m = 0.95) {
  # `m = 1` is excluded: the step would be constant, which confines the chain to a lattice.
  m <- check_number(m, "m", "a number from 0 to below 1", function(m) m >= 0 && m < 1)
  new_step(paste0("Bactrian (m = ", number_text(m), ")"), m)
}

new_step <- function(label, m) {
  structure(list(type = "folded_normal", label = label, m = m), class = "tmcmc_step")
}

check_step <- function(step) check_class(step, "step", "tmcmc_step", "step_half_normal()")

#' @export
print.tmcmc_step <- function(x, ...) {
  cat("<tmcmc step: ", x$label, ">\n", sep = "")
  invisible(x)
}
