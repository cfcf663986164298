#' An R function as a target, with options
#'
#' Before a run, your function is *translated* into a program that the package runs at native speed, with no compiler.
#' That also gives a gradient, and the structure from which [kernel_auto()] chooses its moves. This page says what can
#' be translated, and what to do otherwise.
#'
#' A bare function given to [tmcmc()] is the same as `target_r(fun)`. Call `target_r()` to require or forbid
#' translation, to give a gradient, to survive errors, or to load compiled code in workers.
#'
#' @section Translation:
#' The line "Density" of the printed fit says whether translation worked, and if not, which expression prevented it.
#' `derived` and the `surrogate` of [kernel_surrogate()] are translated too.
#'
#' The translator knows arithmetic, indexing, summaries, linear algebra, the densities and common distribution and
#' quantile functions of stats, `if`, `for`, `return()`, `stop()`, `tryCatch(error = )` and the apply functions. It
#' follows calls into your own functions, and into plain R functions of other packages. It also knows `approx()`,
#' `filter()`, the sparse matrices of Matrix, `expm()`, ape's `matexpo()`, the common densities of truncnorm, extraDistr
#' and VGAM, the sums of matrixStats, and the bivariate normal probabilities of mvtnorm, mnormt and pbivnorm. The
#' function stays in R if it has a side effect, draws random numbers without first setting a constant seed, calls other
#' compiled code, or has a `while` loop on a parameter. Such code does no harm in a branch that the starts do not take;
#' if a chain later finds mass there, the run starts again in R. The target of [ttmcmc()] always stays in R.
#'
#' With another kernel than the default or [kernel_leapfrog()], a run of under 1,000 iterations in all gives up a slow
#' translation, unless `translate = TRUE`.
#'
#' @section Differential equations, integrals and roots:
#' Calls of deSolve's `ode()` and its kin, of [integrate()] and of [uniroot()] are translated unchanged. The package's
#' own solvers then do the work, at your tolerances or tighter, and the printed fit names them. Equations may be stiff,
#' and have events, forcing and further outputs, but no root functions or delays. A point at which a differential
#' equation cannot be solved is rejected and counted. Where the package's solver and R's differ, as at a narrow peak or
#' a short pulse, both are run at stricter settings. The run uses the one that is right, or stops with an error of class
#' `tmcmc_error_solver`. See `vignette("epidemic")`.
#'
#' @section Stand-ins:
#' If compiled code is all that prevents translation, write what it computes in plain R:
#' ```
#' options(tmcmc.stand_ins = list("actuar::dllogis" = function(x, shape, scale = 1, log = FALSE) {
#'   value <- dlogis(log(x), log(scale), 1 / shape, log = TRUE) - log(x)
#'   if (log) value else exp(value)
#' }))
#' ```
#' The name is `"package::name"`, or that of a global function. Arguments are matched as the real function matches
#' them, and a call with one that the stand-in lacks stays in R. The checks below still call the real function.
#'
#' @section Checks:
#' Each run compares the program with the function: at the starts, in warm-up, at a sample of the draws with their
#' extremes, and at some rejected proposals. If they differ by more than rounding, or than the error of R's solvers, the
#' run warns and starts again in R. Errors are raised by R itself, as without translation. Warnings such as "NaNs
#' produced" are repeated if they arise at a start or a checked draw.
#'
#' @section Your own gradient:
#' A translated function needs none. For any other, `gradient` lets [kernel_leapfrog()] and [kernel_auto()] make
#' Hamiltonian moves. Before a run it is compared with finite differences, at and beside the first start, in up to 100
#' variables. A mismatch is an error. A gradient that is wrong elsewhere slows a chain, but does not bias it.
#'
#' A TMB object returns minus the log density. Make it without `random`, so that all effects are sampled:
#' ```
#' target <- target_r(function(p) -obj$fn(p), gradient = function(p) -obj$gr(p))
#' tmcmc(target, obj$par)
#' ```
#' A Stan model works on its own unconstrained scale, and `rstan::constrain_pars()` maps a draw back:
#' ```
#' model <- rstan::sampling(rstan::stan_model("model.stan"), data, chains = 0)
#' target <- target_r(
#'   function(p) rstan::log_prob(model, p),
#'   gradient = function(p) rstan::grad_log_prob(model, p), on_error = "reject"
#' )
#' tmcmc(target, numeric(rstan::get_num_upars(model)))
#' ```
#'
#' @section Errors:
#' A failed [chol()] or [uniroot()] often means only that a proposal is absurd. With `on_error = "reject"` an error, or
#' a `try-error` that `fun` returns, counts as zero density. A warning at the end gives their number, and the first
#' message and point. The draws are from the posterior without those points, so check that it has no mass there. An
#' error at a start still stops the run.
#'
#' @section Compiled code in workers:
#' With `cores` on Windows or in Positron, or with `future`, chains run in fresh R processes, to which compiled code
#' cannot be sent. `setup` loads it there, with `function() Rcpp::sourceCpp("model.cpp")` or, for TMB,
#' `function() dyn.load(TMB::dynlib("model"))`. It sees the global objects that it names. A compiled object that it
#' makes replaces the session's object of the same name: in the target's code, among its arguments, or as `fun` itself.
#' The worker then checks that the target gives the same value as in the session. `setup` is never run in the session
#' or in a fork of it, so load the code there yourself.
#'
#' @param fun Function that returns the log density, up to a constant. [tmcmc()] says how it is called.
#' @param ... Further arguments for `fun`. Those given to the sampler are added to them.
#' @param translate `NA` translates if possible, unless `options(tmcmc.translate = FALSE)` is set. With `TRUE`, failure
#'   is an error of class `tmcmc_error_translate`, and [log_density()] runs the program too. `FALSE` leaves the function
#'   in R, and `derived` with it.
#' @param gradient Function, called as `fun` is, or `NULL`. It returns the derivative of the log density by each element
#'   of the point, fixed ones included: a numeric vector, or a list of blocks. Treat the elements of a simplex or a
#'   symmetric matrix as separate variables. If `fun` is translated, a run uses the program's gradient instead.
#' @param on_error String: what an error in `fun` does. `"stop"` ends the run, and `"reject"` rejects the point.
#' @param setup Function without arguments, which each fresh worker runs once. Or `NULL`.
#' @return A `tmcmc_target`.
#' @examples
#' log_post <- function(p, y) sum(dnorm(y, p[1], exp(p[2]), log = TRUE))
#' target <- target_r(log_post, y = cars$dist, translate = TRUE)
#' log_density(target, c(40, 3))
#' tmcmc(target, c(mean = 40, log_sd = 3), seed = 1)
#'
#' try(log_density(target_r(function(x) -x^2 + rnorm(1), translate = TRUE), 0))
#' @export
target_r <- function(fun, ..., translate = NA, gradient = NULL, on_error = "stop", setup = NULL) {
  if (missing(fun) || !is.function(fun)) {
    stop_argument("fun", "a function", if (!missing(fun)) fun)
  }
  if (!is.logical(translate) || length(translate) != 1) {
    stop_argument("translate", "TRUE, FALSE or NA", translate)
  }
  check_routing(typed_names(), dots_names(...), names(formals()), fun)
  on_error <- check_choice(on_error, "on_error", c("stop", "reject"))
  if (!is.null(setup) && (typeof(setup) != "closure" || any(open_arguments(setup, list())))) {
    stop_argument("setup", "a function without arguments", setup, "Wrap the code: `setup = function() ...`.")
  }
  target <- new_closure_target(fun, list(...))
  with_target_fields(
    target,
    translate = unname(translate), gradient = check_gradient_function(gradient), on_error = unname(on_error),
    setup = setup
  )
}

new_closure_target <- function(fun, args) new_target("closure", "an R function", NULL, FALSE, fun = fun, args = args)

rejects_errors <- function(target) identical(target$on_error, "reject")

is_closure_target <- function(target) inherits(target, "tmcmc_target_closure")

#' Give a closure target further arguments, in place of any of the same names
#'
#' @param args List.
#' @noRd
add_arguments <- function(target, args) {
  own <- target$args
  own[intersect(names(own), setdiff(names(args), ""))] <- NULL
  replace(target, "args", list(c(own, args)))
}

#' @export
target_spec.tmcmc_target_closure <- function(target, d, names) {
  env <- do.call(function(...) environment(), target$args, quote = TRUE)
  fun <- if (rejects_errors(target)) returning_errors(weighted_function(target)) else weighted_function(target)
  env$target <- with_isolated_stream(fun, target$is_isolated)
  env$gradient <- with_isolated_stream(gradient_reader(target, d), target$is_isolated)
  env$read_value <- value_reader(target)
  list(
    type = "closure", env = env, has_dots = length(target$args) > 0, n_extras = count_extras(target),
    has_gradient = !is.null(env$gradient), signature = target$signature,
    named = if (!is.null(names)) stats::setNames(numeric(d), names)
  )
}
