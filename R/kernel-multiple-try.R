#' Multiple-try Metropolis: choose among several proposals
#'
#' Proposes `tries` moves, selects one in proportion to its density, and corrects for the selection with `tries - 1`
#' further moves from there (Liu, Liang and Wong 2000).
#'
#' An iteration moves further on average than a single try, and loses less efficiency when the scale is
#' too large. But it evaluates the target `2 * tries - 1` times, and its gain is smaller than that factor.
#' Warm-up tunes it to the optimal acceptance rate for its step distribution and number of tries.
#'
#' @param kernel A kernel that makes one proposal: additive, random-walk, multiplicative or your own
#'   transformation.
#' @param tries Whole number from 1 to 1,000.
#' @inherit kernel_additive return
#' @references Liu, J. S., Liang, F. and Wong, W. H. (2000). The multiple-try method and local
#'   optimization in Metropolis sampling. *JASA* 95, 121-134.
#' @examples
#' kernel <- kernel_multiple_try(kernel_rwm(), tries = 3)
#' tmcmc(target_normal(5), numeric(5), kernel = kernel, chains = 4, seed = 1)
#' @family kernels
#' @export
kernel_multiple_try <- function(kernel = kernel_additive(), tries = 4) {
  check_kernel(kernel)
  if (!inherits(kernel, paste0("tmcmc_kernel_", c("walk", "multiplicative", "transform")))) {
    stop_tmcmc(
      "combination", "Multiple-try chooses among single proposals, but `kernel` (", kernel$label,
      ") has accept steps of its own.\nPut `kernel_multiple_try()` inside it."
    )
  }
  tries <- check_count(tries, "tries", max = 1000)
  label <- paste0("multiple-try (", number_text(tries), ") ", kernel$label)
  new_kernel("multiple_try", label, kernel = kernel, tries = tries)
}

#' @export
kernel_spec.tmcmc_kernel_multiple_try <- function(kernel, variables, index = NULL) {
  leaf <- kernel_spec(kernel$kernel, variables, index)
  if (kernel$tries == 1) {
    return(leaf)
  }
  step <- leaf_step(leaf)
  optimum <- multiple_try_optimum(step, kernel$tries)
  widening <- if (is.null(kernel$kernel$ell)) optimum$ell / step_optimum(step)$ell else 1
  leaf$scale <- new_scale(widening * leaf$scale$ell, optimum$acceptance)
  new_move("multiple_try", type = "multiple_try", tries = as.integer(kernel$tries), kernels = list(leaf))
}
