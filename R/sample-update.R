#' Fit the same model with other data or settings
#'
#' `update(fit, y = new_y)` fits the model again, starting from where `fit` ended and with its tuning. The target, data
#' and settings stay as they were unless you give others. The seed is new, and there is no `checkpoint`.
#'
#' Any argument that is not one of [tmcmc()] replaces data of that name: an argument of the target, or a variable that
#' it reads from outside itself. Your own variable is left alone. Other data are the fit's own, even if yours have
#' changed since. If the new data need more or fewer latent variables, give a new `init` too.
#'
#' @param object The result of [tmcmc()] or [rwm()].
#' @param ... Named data, and arguments of [tmcmc()], such as `n_iter` or `target`.
#' @return A [`tmcmc_fit`][tmcmc_fit].
#' @examples
#' y <- cars$dist
#' log_post <- function(mu, sigma) observed(dnorm(y, mu, sigma, log = TRUE)) - log(sigma)
#' fit <- tmcmc(log_post, list(mu = 0, sigma = param_real(1, lower = 0)), seed = 1)
#' coef(update(fit, y = y[cars$speed > 20]))
#' @importFrom stats update
#' @export
update.tmcmc_fit <- function(object, ...) {
  fit <- read_fit(object, whole = TRUE)
  if (!is.null(fit$config$class)) {
    stop_tmcmc("generic", "`update()` does not apply to this fit.\nCall `ttmcmc()` again, or use `tmcmc_continue()`.")
  }
  given <- list(...)
  is_setting <- dots_names(...) %in% setdiff(names(formals(tmcmc)), "...")
  ambiguous <- intersect(names(given)[is_setting], names(known_data(fit$config)))
  if (length(ambiguous) > 0) {
    stop_tmcmc(
      "ambiguous_argument", backtick(ambiguous[1]), " is both data of the target and an argument of `tmcmc()`.\n",
      "Call `tmcmc()` itself, with the fit as `init`.",
      fields = list(argument = ambiguous[1])
    )
  }
  settings <- given[is_setting]
  config <- fit$config
  if (!is.null(settings$target)) {
    config$target <- with_earlier_data(as_target(settings$target), config)
  }
  if ("derived" %in% names(settings)) {
    config$derived <- check_derived(settings$derived)
  }
  with_new_data(config, given[!is_setting], function(config) {
    check_data_are_kept(config, "target")
    settings[c("target", "derived")] <- list(config$target, config$derived$fun)
    repeat_fit(fit, settings)
  })
}

#' @param target A new target object.
#' @return The target, with those of the fit's data from `...` that it takes and has not got.
#' @noRd
with_earlier_data <- function(target, config) {
  if (!is_closure_target(target)) {
    return(target)
  }
  data <- target_data(config$target)
  target <- add_arguments(target, data[intersect(names(data), names(open_arguments(target$fun, target$args)))])
  with_signature(target, seen_names(config), block_places(config$blocks))
}

#' @param fit A whole fit.
#' @param settings Named list: the arguments of `tmcmc()` that differ from the fit's.
#' @return A new fit.
#' @noRd
repeat_fit <- function(fit, settings) {
  config <- fit$config
  is_automatic <- !is.null(fit$stopped %||% config$goals)
  same <- c(
    list(init = fit, warmup = config$warmup), if (!is_automatic) config[c("n_iter", "thin")],
    list(keep = if (!identical(config$keep, seq_along(config$variables))) kept_names(config)),
    if (!is.null(settings$init) && !inherits(settings$init, "tmcmc_fit")) settings_for_new_start(fit)
  )
  arguments <- c(settings, same[setdiff(names(same), names(settings))])
  # With the values in the call, an error's traceback would print all the data.
  do.call(tmcmc, sapply(names(arguments), as.name), envir = list2env(arguments))
}

#' @return Character vector for `keep`. A block that is kept whole goes by its name, since it may change its size.
#' @noRd
kept_names <- function(config) {
  places <- Filter(function(at) all(at %in% config$keep), variable_places(config))
  unique(replace(config$variables, unlist(places), rep(names(places), lengths(places)))[config$keep])
}

#' @return Named list: what a fit passes on only if it is `init`. Bounds go by block, since a block may change its size.
#' @noRd
settings_for_new_start <- function(fit) {
  config <- fit$config
  earlier <- earlier_arguments(fit)
  by_block <- function(side, open) {
    values <- rep_len(earlier[[side]], point_size(config))
    bounds <- Map(variable_places(config), config$blocks %||% list(NULL), f = function(at, block) {
      own <- values[at]
      if (any(own != (block[[side]] %||% open))) if (all(own == own[1])) own[1] else own
    })
    if (any(lengths(bounds) > 0)) Filter(length, bounds) else open
  }
  c(earlier[c("kernel", "adapt")], list(lower = by_block("lower", -Inf), upper = by_block("upper", Inf)))
}
