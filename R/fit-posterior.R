# Methods for the generics of the posterior package. `generic_table()` says which generics get each answer.

#' @exportS3Method posterior::as_draws
as_draws.tmcmc_fit <- function(x, ...) {
  stop_if_unknown(dots_names(...), "To choose among the draws, use `posterior::subset_draws(fit, )`.")
  posterior::as_draws_array(read_fit(x)$draws)
}

#' @exportS3Method posterior::nvariables
nvariables.tmcmc_fit <- function(x, ...) length(posterior::variables(x, ...))

# Answers as for the fit's draws.
on_draws <- function(package, name) {
  generic <- getExportedValue(package, name)
  function(x, ...) {
    check_arguments_of(method_of(package, name, "draws_array") %||% method_of(package, name, "draws"), dots_names(...))
    choices <- stored_choices(read_fit(x))
    # posterior knows `beta[2]` only as `beta[wt]`.
    arguments <- lapply(list(...), function(given) {
      found <- if (is.character(given)) find_variables(given, choices)
      if (any(!is.na(found))) ifelse(is.na(found), given, choices[found]) else given
    })
    do.call(function(...) generic(as_draws.tmcmc_fit(x), ...), arguments, quote = TRUE)
  }
}

# The same for a generic that takes any names in `...`. So the method keeps the generic's name for its first argument.
on_draws_with_dots <- function(package, name) {
  generic <- getExportedValue(package, name)
  first <- formals(generic)[1]
  as.function(c(first, formals(function(...) NULL), bquote(generic(as_draws.tmcmc_fit(.(as.name(names(first)))), ...))))
}

# Answers with an element for each variable, or a row if the generic gives several numbers.
on_each_variable <- function(package, name) {
  generic <- getExportedValue(package, name)
  function(x, ...) {
    check_arguments_of(method_of(package, name, "default"), dots_names(...))
    fit <- read_fit(x)
    values <- lapply(seq_along(fit_variables(fit)), function(j) generic(variable_draws(fit, j), ...))
    table <- do.call(rbind, stats::setNames(values, fit_variables(fit)))
    if (ncol(table) == 1) stats::setNames(table[, 1], rownames(table)) else table
  }
}
