#' Coming from tmcmcR
#'
#' Which call replaces each function of Kushal Dey's package tmcmcR. In all of them `target_pdf` is
#' `target`, `base` is `init`, and `d` is `length(base)`.
#'
#' | tmcmcR | tmcmc |
#' |---|---|
#' | `tmcmc_metrop()` | `tmcmc(target, init, kernel = kernel_additive())` |
#' | `rwmh_metrop()` | `rwm(target, init)` |
#' | `adapt_tmcmc_metrop(method = "Atchade")` | `tmcmc(target, init, adapt = adapt_atchade(TRUE))` |
#' | the same with `"SCAM"` or `"Haario"` | `tmcmc(target, init, adapt = adapt_scam(TRUE))` |
#' | the same with `"Rama"` | `tmcmc(target, init, adapt = adapt_rama(TRUE))` |
#' | `adapt_rwmh_metrop()` | those three with `rwm()` |
#' | `mt_tmcmc_metrop()` | `tmcmc(target, init, kernel = kernel_multiple_try(tries = nmove))` |
#' | `mt_rwmh_metrop()` | `tmcmc(target, init, kernel = kernel_multiple_try(kernel_rwm(), nmove))` |
#' | `rtmc3()` | `tmcmc(target, init, kernel = kernel_tempered(ladder = beta_set))` |
#' | `rmc3()` | `tmcmc(target, init, kernel = kernel_tempered(kernel_rwm(), beta_set))` |
#' | `select_inverse_temp()` | leave out `ladder`, and read the one found with [tempering_info()] |
#'
#' | Argument or result | Here |
#' |---|---|
#' | `scale` | Tuned for you. To fix it: `kernel_additive(ell = scale * sqrt(d))`, `adapt = FALSE` |
#' | `nsamples`, `burn_in` | `n_iter = nsamples - burn_in`, `warmup = burn_in` |
#' | `cycle`, `nmove_size` | None: swaps are tried in every iteration, and each try has its own step |
#' | `verb` | `progress` |
#' | `$chain` | `as.matrix(fit)`, which leaves out the warm-up |
#' | `$post.mean` | `summary(fit)$mean` |
#'
#' The draws will differ, because the random numbers do, and because the adaptive schemes here follow
#' the descriptions in [adapt_atchade()].
#'
#' @name tmcmcR
#' @examples
#' # tmcmc_metrop(target, scale = 1, base = c(0, 0), nsamples = 3000, burn_in = 1000)
#' target <- function(x) -sum(x^2) / 2
#' fit <- tmcmc(target, c(0, 0), 2000, kernel = kernel_additive(sqrt(2)), adapt = FALSE, warmup = 1000)
#' summary(fit)$mean
NULL
