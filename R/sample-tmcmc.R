#' Sample from a log density
#'
#' `tmcmc(target, init)` draws from a posterior whose log density is an R function. It chooses and tunes the moves for
#' your model, runs four chains until they are precise, and warns if the draws cannot be relied on.
#'
#' `rwm()` is the same with random-walk Metropolis, for comparisons.
#'
#' @section How the target is called:
#' The *target* is your log density. Give it an argument for each element of `init`, as in `function(beta, sigma)` for
#' `init = list(beta = c(0, 0), sigma = 1)`. Data can be further arguments, or variables that it reads from outside
#' itself. It is [translated][target_r] to run at native speed if possible, and otherwise runs in R.
#'
#' The target instead gets one vector or list, shaped like `init`, if:
#' * some name in `init` is not one of its arguments, or is also given in `...`;
#' * its first argument has another name and no default;
#' * `init` is a vector of length one.
#'
#' A compiled target always gets one vector.
#'
#' `derived` is called in the same way, but may name just some of the variables, as in `function(beta, x)`. Data in
#' `...` reach those of its arguments that have the same names and no default. If it has one argument for the variables,
#' that gets them all only if the target gets one vector, or one list of that same name.
#'
#' @section Bounds:
#' Write the density on the variables' own scale, with no Jacobian. A bounded variable moves on a log or logit scale,
#' and the target is only called strictly between its bounds, so a start on a bound is moved just inside. Equal bounds
#' fix a variable. For integers, angles, simplexes, ordered vectors and covariance matrices, see [param_real()].
#'
#' @section How long it runs:
#' Without `n_iter`, each chain makes at least 1,000 iterations after warm-up. The run goes on until every stored
#' variable has an effective sample size (ESS) of 1,000, in the bulk and in the tails, and an R-hat below 1.01. Its
#' length depends on the seed and not on a clock, and its draws are those of a run that is given that length.
#'
#' It gives up if those goals would take too many evaluations, and progress has stalled or the run would have to be over
#' ten times as long. Too many is 1 to 20 million in each chain, the more the cheaper the target. It gives up sooner on
#' a mistake such as an improper posterior. `fit$stopped` says why it ended, and [tmcmc_until()] goes on from there.
#'
#' A fit that gave up, or has an ESS below 400 or an R-hat of 1.01 or more, warns with class `tmcmc_warning_unreliable`,
#' unless it has warned of the cause.
#'
#' @section Names in the results:
#' Elements are named as in the posterior package: `sigma`, `beta[1]`, `S[2,1]`. Distinct names in `init` replace the
#' numbers: `beta[wt]`, `S[hp,wt]`. A comma in a name becomes a semicolon, and a name that looks like a position is
#' quoted: `u['2001']`. A name that is repeated in a vector becomes `b[1]`, `b[2]`. Derived vectors are always numbered,
#' since their names may change between draws.
#'
#' Wherever you choose variables by name, `"beta"` stands for that whole vector or matrix, which is called a *block*,
#' and `"beta[2]"` for its second element, whatever its name.
#'
#' @section Fitting again:
#' After a small change to the model, give the earlier fit as `init`; for other data alone, [update()][update.tmcmc_fit]
#' is simpler. The chains start where they ended, with the same `kernel`, `adapt`, `chains`, bounds and `morph` unless
#' you give others. Data in `...` must be given again. The variables must be the same: a target that reads others,
#' ignores an unbounded one or newly recycles a vector stops with an error of class `tmcmc_error_refit`.
#'
#' Warm-up searches for modes again. If it finds nothing new and the earlier tuning still fits, it is much shorter. It
#' tunes afresh for other settings or moves, for tempering, and for integers, noise or several modes.
#'
#' @section What the target may return:
#' A single number. `-Inf` rejects the point. So do `NaN` and `NA`, with one warning at the end.
#'
#' An error, `+Inf` or any other kind of value stops the run, with a condition that has the fields `chain`, `iteration`
#' and `point`. The exception is far from the posterior, where the log density has fallen by over 10 on the way. There
#' `+Inf` is a rejection, and so is an error during automatic tuning, or at any time under [kernel_auto()]. [target_r()]
#' can make every error a rejection.
#'
#' The target's own warnings are repeated once, at the end. It may draw random numbers, store its argument, or call
#' `tmcmc()`.
#'
#' To store more, return a list of the log density and then other numbers, with the same names and lengths at every
#' call. They become derived variables, which are `NA` wherever the target returns a bare number.
#'
#' @section Mistakes that get a warning:
#' R-hat and the ESS can look perfect when the target is wrong. So a run also looks for these signs. The class of each
#' warning is `tmcmc_warning_` and the word in the last column.
#'
#' | Likely cause | Sign | Class |
#' |---|---|---|
#' | A negative log-likelihood | The chains flee a sharp minimum, or climb above 1e12 | `sign` |
#' | A density without `log = TRUE` | The target rises in proportion to it; the call is named | `not_logged` |
#' | A likelihood that was not logged | No value is negative, and they crowd at 0 | `not_logged` |
#' | A start on a penalty such as -1e18 | The log density is flat there | `penalty` |
#' | An undeclared integer or constraint | The target refuses even a tiny step | `collapsed` |
#' | An integer that is stuck | It hardly ever changes, but another value has real mass | `idle` |
#' | An improper posterior | Draws span over 1e6 and mix badly, or reach 1e300 | `improper` |
#' | Infinite mass at a bound | Over 0.5% of the draws are within rounding of a bound | `rounding` |
#' | A matrix `init` meant as one variable | The target treats a row as a recycled matrix | `matrix_init` |
#' | A poor local mode | After warm-up, one chain is 30 or more below another in log density | `stuck` |
#' | A mode that the draws miss | See [adapt_auto()] | `modes` |
#' | Too few particles | See [adapt_auto()] | `noise` |
#'
#' [tmcmc_troubleshooting] says what to do about each. If rounding cuts off part of a proper posterior, the run stops
#' with an error of class `tmcmc_error_rounding`.
#'
#' @section Several cores:
#' The draws are the same for any `cores`, and with `future`. Compiled targets and translated functions
#' run on threads. If any function stays in R, chains run in processes, so its assignments to outside
#' variables are lost. On Windows these are fresh R processes, which get the attached packages and the
#' global objects that the target's code refers to. Compiled code needs the `setup` of [target_r()] there.
#'
#' With at least twice as many cores as chains, the spare ones share each evaluation of a translated function whose
#' vectors have tens of thousands of rows.
#'
#' @section Memory:
#' The kept draws take `8 * (n_iter %/% thin) * chains * (variables + 1)` bytes. If a given `n_iter` needs more than
#' `getOption("tmcmc.memory_limit", 2e9)`, the run is refused before it starts. A run without `n_iter` raises `thin`
#' instead, and also does so beyond 100,000 draws in a chain. Iterations that are not kept take no memory. A model may
#' have 5 million variables, for which warm-up takes about 15 GB, or 10 million with `adapt = FALSE`. A larger one is
#' refused at once.
#'
#' @param target The log density, up to a constant: a function, or an object
#'   from [target_r()], [target_c()], [target_native()], [target_normal()] or [target_t()].
#' @param init Where the chains start. One start is a numeric vector, or a named list of numbers, vectors, matrices,
#'   arrays and objects such as [param_real()]. For a start for each chain, give an unnamed list of starts, a matrix
#'   with a row for each, or a function of the chain's number that returns a start. Unnamed variables are called
#'   `x[1]`, `x[2]` and so on. An earlier fit gives starts and tuning.
#' @param n_iter Whole number: iterations of each chain after warm-up. It may exceed 2^31. `NULL` is as many as the
#'   draws need to be precise, or 10,000 with `adapt = FALSE` or a scheme such as [adapt_scam()].
#' @param ... Further arguments for `target`. One that the target does not take, or that the sampler
#'   could take as well, is an error.
#' @param kernel How the chains move. [kernel_auto()] chooses for you. With any `adapt` but [adapt_auto()], the default
#'   is [kernel_additive()], the sampler of Dey and Bhattacharya. See `vignette("kernels", "tmcmc")`.
#' @param adapt [adapt_auto()], [adapt_scale()], a scheme such as [adapt_scam()], or `FALSE` to run
#'   the kernel exactly as given.
#' @param warmup Whole number: iterations to adapt in and discard. `NULL` is as many as the target
#'   needs, up to the cap described in [adapt_auto()], or none if `adapt` is `FALSE`.
#' @param thin Whole number: every `thin`-th iteration is kept, `n_iter %/% thin` in all.
#' @param keep Character or numeric vector: names or positions of the variables to store. `NULL`
#'   is all.
#' @param chains Whole number. `NULL` is a chain for each start in an unnamed list, or in a matrix of several columns.
#'   Otherwise it is four for a run of automatic length, and one for any other.
#' @param cores Whole number: how many cores the run may use. `NULL` is `getOption("mc.cores", 1)` for chains that
#'   run on threads, and otherwise 1.
#' @param lower,upper Numeric vectors: one value, one for each variable, or named values for some. A named list may
#'   give a vector for a block.
#' @param morph [morph_isotropic()] for heavy tails, or `NULL`.
#' @param derived Function of a kept draw, or `NULL`. It returns named numbers or a named list of vectors, which are
#'   stored as further variables. It may draw random numbers, and they are fresh even if the target calls [set.seed()].
#' @param seed Whole number, or `NULL`. With a number, the state of R's generator is left unchanged. `NULL`
#'   takes a seed from R's generator, so that [set.seed()] works.
#' @param progress Flag: whether to show a progress bar. Or a function such as `shiny::setProgress`, called in the
#'   session up to four times a second. It gets the share of the run's time that has passed, which rises to 1, and
#'   then a line of text if it takes a second argument. The share is at most a half until the length is known.
#' @param checkpoint String: a file to save the run in as it goes, for [tmcmc_resume()]. Or `NULL`.
#' @param future Flag: whether the chains run on your `future::plan()`, in place of `cores`.
#' @return A [`tmcmc_fit`][tmcmc_fit].
#' @examples
#' # Stopping distance against speed, with a flat prior on the coefficients and on log(sigma)
#' log_post <- function(beta, sigma, x, y) {
#'   sum(dnorm(y, beta[1] + beta[2] * x, sigma, log = TRUE)) - log(sigma)
#' }
#' init <- list(beta = c(0, 0), sigma = param_real(1, lower = 0))
#' fit <- tmcmc(log_post, init, x = cars$speed, y = cars$dist)
#' fit
#' plot(fit)
#'
#' # The same model without the last car
#' tmcmc(log_post, fit, x = cars$speed[-50], y = cars$dist[-50])
#' @export
tmcmc <- function(target, init, n_iter = NULL, ..., kernel = kernel_auto(),
                  adapt = adapt_auto(), warmup = NULL, thin = 1, keep = NULL, chains = NULL, cores = NULL,
                  lower = -Inf, upper = Inf, morph = NULL, derived = NULL, seed = NULL,
                  progress = interactive(), checkpoint = NULL, future = FALSE) {
  target <- if (!missing(target)) target
  check_routing(typed_names(), dots_names(...), names(formals()), target)
  init <- if (!missing(init)) init
  earlier <- if (inherits(init, "tmcmc_fit")) read_earlier_fit(init)
  has_own_kernel <- !missing(kernel)
  defaults <- if (!is.null(earlier)) earlier_arguments(earlier)
  for (name in names(Filter(Negate(is.null), defaults))) {
    if (do.call(missing, list(as.name(name)))) assign(name, defaults[[name]])
  }
  adapt <- as_adapt(adapt)
  kernel <- if (has_own_kernel) check_kernel(kernel) else default_kernel(kernel, adapt)
  n_iter <- n_iter %||% default_length(adapt)
  chains <- chains %||% chains_in_init(init) %||% default_chains(n_iter, init)
  execution <- check_execution(chains, cores, progress, checkpoint, future)
  settings <- c(
    list(target = as_target(target, list(...)), kernel = kernel, adapt = adapt),
    check_run_settings(n_iter, warmup, thin, seed, derived, may_be_automatic = TRUE)
  )
  if (!is.null(earlier)) {
    return(hand_over(refit(earlier, settings, execution, missing(morph), keep, lower, upper, morph)))
  }
  first <- assign_start(seed_chains(settings$seed, 1)[[1]], init, execution$chains, adapts = !is.null(settings$adapt))
  config <- new_config(settings, first$point, keep, lower, upper, morph, first$blocks)
  set_starts <- function(chains) assign_starts(first, chains, init)
  hand_over(with_matrix_advice(init, start_run(config, execution, set_starts)))
}

# Only the warm-up of `adapt_auto()` learns enough to choose a kernel.
default_kernel <- function(kernel, adapt) {
  can_choose <- !is.null(adapt) && learns_shapes(list(adapt = adapt))
  if (inherits(kernel, "tmcmc_kernel_auto") && !can_choose) kernel_additive() else kernel
}

# A kernel that runs as given, or under one of the paper's schemes, is itself the object of study, and may never mix.
experiment_length <- 10000

default_length <- function(adapt) if (is.null(adapt) || !is.null(adapt$scheme)) experiment_length

# A column of four numbers must not pass for four starts by chance.
default_chains <- function(n_iter, init) if (is.null(n_iter) && length(dim(init)) != 2) automatic$chains else 1

#' @rdname tmcmc
#' @export
rwm <- tmcmc
# A copy, not a wrapper, so that R matches its arguments in the same way.
formals(rwm)$kernel <- quote(kernel_rwm())
