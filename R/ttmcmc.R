#' Sample from a density of varying dimension
#'
#' For a model whose number of variables is unknown, such as a mixture or a polynomial of unknown order. The method is
#' transdimensional TMCMC (Das and Bhattacharya). The state is a vector of unknown length, or several *linked* vectors
#' of one length, such as a mixture's means and weights. A *component* is their values at one index.
#'
#' **The target must keep every constant that depends on the length**, such as the `2 * pi` of a
#' normal prior on each element. Its components need not be exchangeable, and it may return `-Inf` for a length.
#'
#' @section Moves:
#' *Local* moves split a component `x` into `x + eps` and `x - eps`, with an `eps` for each vector, or merge two
#' components into their mean. The acceptance ratio has the Jacobian and the density of `eps`. Das and Bhattacharya say
#' that the density cancels, but without it the lengths get the wrong probabilities. Other local moves append a
#' component near zero, insert one that is like those seen in warm-up, undo either, or swap two components. Each vector
#' then makes an additive move, of one element or of all.
#'
#' In a nested model, such as a polynomial or an autoregression, all coefficients shift when a term is added, so local
#' moves seldom change the length. Warm-up therefore learns a *guide* for each length with mass: a centre and a
#' covariance, of the sorted components if they are exchangeable. Each iteration tries a jump from the guide of its
#' length to any other (Green 2003), and then an additive move along the guide's axes. A poor guide slows the chain, and
#' cannot bias it. If the guides are poor and the length changes seldom, an iteration makes up to six rounds of local
#' moves.
#'
#' @section Warm-up:
#' Each chain climbs to a peak of each length in turn, and starts at the one with most mass. It looks far beyond the
#' likely lengths: with the default `warmup`, to about 60 variables, or until 12 lengths in a row are impossible. So the
#' target may be called at any length up to `max_dim`. If some peak is far from normal, as in a mixture, the first half
#' of warm-up also sends the chain through the lengths to look for better ones.
#'
#' A length of over 150 variables has only local moves, and so has every length if `warmup` is 0. A noisy target gets
#' guides only for the lengths that those moves reach. Mass that lies beyond both the search and a run of unlikely
#' lengths is not found, and nothing shows that it is missing.
#'
#' @section Checking the probabilities:
#' The printed fit counts the changes of length, and gives each probability's Monte Carlo error. If the chains passed
#' between the shorter and the longer lengths so seldom that a probability may be out by 0.05, there is a warning of
#' class `tmcmc_warning_length`. A length that never changed gets none if warm-up found almost no mass at the others.
#'
#' @param target The joint log density of the length and the values, up to one constant. A function
#'   gets a vector, or a named list of vectors if `init` is one. A compiled target gets the vectors one
#'   after another, and must not have a fixed dimension. A function may return a list, as in [tmcmc()].
#' @param init A numeric vector, a named list of vectors of one length, or a function of the chain's
#'   number that returns either.
#' @param n_iter Whole number: iterations of each chain after warm-up. `NULL` runs until the length, the log density
#'   and any derived variables are precise, as in [tmcmc()].
#' @param chains Whole number. `NULL` is four without `n_iter`, and one with it.
#' @param max_dim Whole number, at most 10,000: the greatest length.
#' @param lower,upper Numeric vectors: one value, one for each linked vector, or named values for
#'   some. They hold for every element.
#' @param scale Positive numeric vector, given in the same way: about the standard deviation of an
#'   element. Warm-up starts its tuning from it.
#' @param warmup Whole number: iterations to adapt in and discard.
#' @param derived As in [tmcmc()]. It gets a vector or a named list of vectors, as an R target does.
#' @param fit The result of `ttmcmc()`.
#' @inheritParams tmcmc
#' @return A [`tmcmc_fit`][tmcmc_fit] whose draws have `max_dim` variables for each vector, with `NA`
#'   beyond the length. It has its own [summary()][summary.tmcmc_varying] and `plot()`. `dimensions()`
#'   returns an iteration x chain integer matrix: the length at each kept draw.
#' @references Das, M. and Bhattacharya, S. Transdimensional transformation based Markov chain Monte
#'   Carlo. arXiv:1403.5207.
#'
#'   Green, P. J. (2003). Trans-dimensional Markov chain Monte Carlo. In *Highly Structured Stochastic Systems*.
#'   Oxford University Press.
#' @examples
#' chances <- c(0.2, 0.5, 0.3)
#' target <- function(x) log(chances[length(x)]) + sum(dnorm(x, 5, 2, log = TRUE))
#' fit <- ttmcmc(target, 0, max_dim = 3, seed = 1)
#' fit
#' table(dimensions(fit))
#' @export
ttmcmc <- function(target, init, n_iter = NULL, ..., max_dim, lower = -Inf, upper = Inf, scale = 1, warmup = 10000,
                   thin = 1, chains = NULL, cores = NULL, derived = NULL, seed = NULL, progress = interactive(),
                   checkpoint = NULL, future = FALSE) {
  target <- if (!missing(target)) target
  check_routing(typed_names(), dots_names(...), names(formals()), target)
  target <- as_target(target, list(...))
  init <- if (!missing(init)) init
  max_dim <- check_count(if (!missing(max_dim)) max_dim, "max_dim", max = 10000)
  chains <- chains %||% default_chains(n_iter, init)
  execution <- check_execution(chains, cores, progress, checkpoint, future)
  settings <- check_run_settings(n_iter, warmup %||% formals()$warmup, thin, seed, derived, may_be_automatic = TRUE)
  first <- assign_vectors(seed_chains(settings$seed, 1)[[1]], init, max_dim)
  config <- varying_config(target, names(first$vectors), max_dim, lower, upper, scale, settings)
  hand_over(start_run(config, execution, function(chains) {
    lapply(c(list(first), lapply(chains[-1], assign_vectors, init, max_dim)), pad_start, config)
  }))
}

#' @rdname ttmcmc
#' @export
dimensions <- function(fit) {
  fit <- read_fit(check_class(fit, "fit", "tmcmc_varying", "ttmcmc()"), whole = TRUE)
  lengths <- matrix(0L, nrow(fit$draws), length(fit$chains))
  for (j in seq_len(fit$config$target$layout$longest)) {
    used <- !is.na(variable_draws(fit, j))
    if (!any(used)) {
      break
    }
    lengths <- lengths + used
  }
  structure(replace(lengths, lengths == 0, NA), dimnames = dimnames(fit$log_density))
}
