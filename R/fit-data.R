# Runs a function that the user gives after the run, such as a prediction, on the data that the fit was made with.

#' @param fun Function of a draw.
#' @param name String: the argument that the user gave it as.
#' @param given List: the user's further arguments. Each is for `fun`, or replaces data of the fit that `fun` reads.
#' @param action Function, called with those data in place. It gets a config whose `derived` is `fun`, and the records
#'   of the variables that `fun` reads under a name of the fit's data, but with another value.
#' @return The value of `action`.
#' @noRd
with_fit_data <- function(config, fun, name, given, action) {
  # Lazy arguments, here and in the closures of `fun`, must be evaluated while the user's variables are in place.
  force(given)
  mentioned <- users_reach(list(fun))$mentioned
  data <- with_saved_globals(config, function(changed) with_old_values(changed, target_scope(config)))
  # `fun` cannot see the target's `...` or its local variables, so those stand in for global ones.
  lent <- setdiff(intersect(mentioned, names(Filter(Negate(is.function), data))), names(config$globals))
  config$globals[lent] <- data[lent]
  config$watched$globals <- c(config$watched$globals, lent)
  with_saved_globals(config, function(changed) {
    read <- with_old_values(changed, records_read_by(fun))
    # A helper's own variables, such as the `x` of an `approxfun()`, are not the data of that name.
    shared <- lapply(read, keep_values, function(name, value, env) {
      name %in% names(data) && any(vapply(c(fun, model_functions(config)), sees_variable, NA, name, env))
    })
    replaces <- names(given) %in% setdiff(names_in_records(shared), target_arguments(fun))
    new <- given[replaces]
    args <- given[setdiff(seq_along(given), which(replaces))]
    check_taken(fun, name, names(args) %||% character(length(args)))
    config[c("derived", "isolates_streams")] <- list(new_draw_function(fun, config, name, args, data), NULL)
    is_needed <- function(name, value, env) {
      !name %in% names(new) && name %in% names_in_records(Filter(function(record) identical(record$env, env), read))
    }
    with_own_data(lapply(changed, keep_values, is_needed), {
      replacements <- lapply(shared, function(record) {
        list(env = record$env, values = new[intersect(names(new), names(record$values))])
      })
      with_old_values(replacements, {
        check_data_are_kept(config["derived"], name)
        action(config, namesakes(lapply(read, keep_values, is_needed), config))
      })
    })
  })
}

#' @return List: those of the target and `derived` that are R closures.
#' @noRd
model_functions <- function(config) {
  Filter(function(fun) typeof(fun) == "closure", list(innermost_target(config$target)[["fun"]], config$derived$fun))
}

#' @param env Environment: one that holds a variable of that name, or the global one, which may be lent it.
#' @return Flag: whether the function would find the variable there.
#' @noRd
sees_variable <- function(fun, name, env) {
  found <- find_variable(name, environment(fun) %||% emptyenv(), new_reach())
  identical(if (isFALSE(found$is_global)) found$home else globalenv(), env)
}

#' @return Named list: the target's data from `...`, and then the variables that it and `derived` read around them.
#' @noRd
target_scope <- function(config) {
  around <- function(fun) {
    is_seen <- function(name) name %in% names(config$globals) || !sees_variable(fun, name, globalenv())
    mget(Filter(is_seen, as.character(names(known_data(config)))), environment(fun), inherits = TRUE)
  }
  data <- c(target_data(innermost_target(config$target)), do.call(c, lapply(model_functions(config), around)))
  data[!duplicated(names(data))]
}

#' @return List of records: the variables that a function reads. The first is for the global environment.
#' @noRd
records_read_by <- function(fun) {
  reach <- users_reach(list(fun))
  records <- c(list(list(env = globalenv(), values = reach$globals)), reach$locals)
  lapply(records, keep_values, function(name, ...) !name %in% reach$written)
}

#' @return The records, with only the variables that have a name of the fit's data but another value.
#' @noRd
namesakes <- function(records, config) {
  own <- known_data(config)
  lapply(records, keep_values, function(name, value, env) {
    # A compiled target has its data without their attributes.
    is_same <- function(own) {
      agrees_with_copy(value, own, identical) || is.atomic(value) && identical(own, as.vector(value))
    }
    name %in% names(own) && !is.function(value) && !any(vapply(own[names(own) == name], is_same, NA))
  })
}

names_in_records <- function(records) unique(unlist(lapply(records, function(record) names(record$values))))

#' Refuse arguments that a function does not take
#'
#' @param given Character vector: their names, with `""` for an unnamed one.
#' @noRd
check_taken <- function(fun, name, given) {
  takes <- target_arguments(fun)
  if (!"..." %in% takes || !reads_dots(fun)) {
    hint <- paste0("Each must be an argument of `", name, "`, or data of the fit that it reads.")
    stop_if_unknown(given[nzchar(given) & is.na(pmatch(given, takes))], hint)
  }
}

# Data may hide where the fit has no copy of them, as in a file.
check_target_is_unchanged <- function(fit) {
  config <- fit$config
  if (is_closure_target(config$target)) {
    with_saved_globals(config, function(changed) {
      model <- config_model(config)
      # The target may not be needed, so it is no fault if it cannot run, as without its compiled code.
      tryCatch(
        with_old_values(changed, check_same_target(fit$chains[[1]], config, model$in_r %||% model)),
        tmcmc_error_target = function(e) NULL
      )
    })
  }
}
