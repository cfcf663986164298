#' @rdname tmcmc_evidence
#' @exportS3Method loo::loo
loo.tmcmc_fit <- function(x, log_lik = "log_lik", ...) {
  fit <- read_fit(x)
  cross_validate(if (is.function(log_lik)) compute_log_lik(fit, log_lik) else stored_log_lik(fit, log_lik), ...)
}

#' @param values Iteration x chain x observation array of log likelihoods.
#' @return What `loo::loo()` does.
#' @noRd
cross_validate <- function(values, ...) {
  if (!all(is.finite(values))) {
    stop_tmcmc("argument", "`log_lik` must be finite at every draw, but it holds ", values[!is.finite(values)][1], ".")
  }
  if ("r_eff" %in% ...names()) {
    return(loo::loo(values, ...))
  }
  # The efficiency does not depend on each likelihood's scale, so remove that before exp() can underflow.
  likelihoods <- exp(sweep(values, 3, apply(values, 3, max)))
  r_eff <- loo::relative_eff(likelihoods)
  loo::loo(values, ..., r_eff = replace(r_eff, !is.finite(r_eff), 1))
}

#' @return Iteration x chain x observation array.
#' @noRd
stored_log_lik <- function(fit, log_lik) {
  index <- tryCatch(select_variables(log_lik, "log_lik", fit_variables(fit)), tmcmc_error_variable = function(e) {
    stop_tmcmc(
      "variable", conditionMessage(e), "\nGive `log_lik` a function of a draw that returns the log likelihood of each ",
      "observation, or store these with `derived`."
    )
  })
  fit$draws[, , index, drop = FALSE]
}

#' @inherit stored_log_lik return
#' @noRd
compute_log_lik <- function(fit, log_lik) {
  if (!is.null(fit$config$class)) {
    stop_tmcmc("argument", "For this kind of fit, store the log likelihoods with `derived`, and give their name.")
  }
  config <- fit$config
  points <- whole_points(fit, "A function as `log_lik`")
  labels <- seen_names(config)
  pointwise <- new_draw_function(log_lik, config, "log_lik")
  at_draw <- function(j) {
    do.call(log_lik, c(point_arguments(points[, j], pointwise$signature, labels), pointwise$args), quote = TRUE)
  }
  values <- with_saved_globals(config, function(changed) {
    with_own_data(changed, {
      check_same_data(log_lik, fit)
      lapply(seq_len(ncol(points)), at_draw)
    })
  })
  odd <- Position(function(value) !is.numeric(value) || length(value) != max(length(values[[1]]), 1), values)
  if (!is.na(odd)) {
    stop_tmcmc(
      "argument", "`log_lik` must return one number for each observation, but at draw ", odd, " it returned ",
      describe_value(values[[odd]]), "."
    )
  }
  array(t(matrix(unlist(values), ncol = ncol(points))), c(dim(fit$log_density), length(values[[1]])))
}

#' Warn of changes that the fit's own copies do not undo
#'
#' @param log_lik Function.
#' @noRd
check_same_data <- function(log_lik, fit) {
  config <- fit$config
  if (is_closure_target(config$target)) {
    model <- config_model(replace(config, "translation", list(NULL)))
    # The target is not needed here, so it is no fault if it cannot run, as without its compiled code.
    tryCatch(check_same_target(fit$chains[[1]], config, model), tmcmc_error_target = function(e) NULL)
  }
  # The fit may have had its data through `...`, or inside a function, while `log_lik` reads a namesake.
  reach <- users_reach(list(log_lik))
  read <- c(do.call(c, lapply(reach$locals, `[[`, "values")), reach$globals)
  own <- known_data(config)
  is_own <- function(i) any(vapply(own[names(own) == names(read)[i]], identical, NA, read[[i]]))
  others <- names(read)[Filter(Negate(is_own), which(names(read) %in% setdiff(names(own), reach$written)))]
  if (length(others) > 0) {
    warn_tmcmc(
      "changed", "`log_lik` reads ", enumerate(backtick(unique(others))), ", but the fit was made with other data of ",
      "that name.\nIf they have changed, restore them. An argument of that name gets the data that were in `...`.",
      fields = list(names = unique(others))
    )
  }
}
