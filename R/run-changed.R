# Keeps a fit to the data that it was made with, when the user's variables have changed since.
#
# `config$watched` has the names of some `globals`, whose values are in `config$globals`, and `locals` as from
# `find_globals()`. A *record* is one of those, or the same for the global environment: an `env` and its `values`.

#' @param record List: `env` and `values`.
#' @param keep Function of a variable's name, its recorded value and its environment.
#' @noRd
keep_values <- function(record, keep) {
  values <- record$values
  is_kept <- vapply(seq_along(values), function(i) keep(names(values)[i], values[[i]], record$env), NA)
  replace(record, "values", list(values[is_kept]))
}

watched_records <- function(config) {
  c(list(list(env = globalenv(), values = config$globals[config$watched$globals])), config$watched$locals)
}

#' @return List: the values of all watched variables, sorted by name.
#' @noRd
watched_values <- function(config) {
  values <- do.call(c, lapply(watched_records(config), `[[`, "values"))
  values[order(as.character(names(values)), method = "radix")]
}

# These fields of a target describe the session that ran it, and not the model.
session_fields <- c("lapack", "thread_safe", "symbol", "path")

# An active binding has no lasting value, and reading it may have an effect.
is_unchanged <- function(name, value, env) {
  is_own <- exists(name, env, inherits = FALSE)
  is_own && bindingIsActive(name, env) || identical(get0(name, env, inherits = identical(env, globalenv())), value)
}

#' Stop watching the variables that a run has changed, as a cache does
#'
#' @return `config`.
#' @noRd
unwatch_changed <- function(config) {
  records <- lapply(watched_records(config), keep_values, is_unchanged)
  replace(config, "watched", list(list(globals = as.character(names(records[[1]]$values)), locals = records[-1])))
}

#' @return List of records, with the old values of the variables that have changed.
#' @noRd
changed_records <- function(config) {
  # What the code itself assigns to, such as a counter, is not data. A saved pointer to compiled code is dead.
  delayedAssign("written", c(users_reach(users_code(config))$written, ".Random.seed"))
  has_changed <- function(name, value, env) {
    !is_unchanged(name, value, env) && !name %in% written && !uses_compiled_code(value) &&
      !(exists(name, env, inherits = FALSE) && agrees_with_copy(env[[name]], value, identical))
  }
  lapply(watched_records(config), keep_values, has_changed)
}

#' @param records List from `changed_records()`.
#' @return Character vector: the variables that differ by more than being made again, as a script's functions are.
#' @noRd
changed_names <- function(records) {
  is_equal <- function(a, b) isTRUE(try(all.equal(a, b, tolerance = 0), silent = TRUE))
  differs <- function(name, value, env) !agrees_with_copy(get0(name, env), value, is_equal)
  unique(unlist(lapply(records, function(record) names(keep_values(record, differs)$values))))
}

#' Compare an object with a fit's copy of it, in all that the copy has
#'
#' @param is_same Function that compares two vectors.
#' @param seen Hash table: the environments that are being compared.
#' @noRd
agrees_with_copy <- function(x, copy, is_same, seen = utils::hashtab("address")) {
  if (identical(x, copy) || is.environment(copy) && !is.null(utils::gethash(seen, copy))) {
    return(TRUE)
  }
  if (is.atomic(copy) || typeof(x) != typeof(copy)) {
    return(is_same(x, copy))
  }
  if (is.environment(copy)) {
    utils::sethash(seen, copy, TRUE)
  }
  parts <- lapply(list(x, copy), comparable_parts, copy)
  identical(names(parts[[1]]), names(parts[[2]])) && length(parts[[1]]) == length(parts[[2]]) &&
    all(unlist(Map(agrees_with_copy, parts[[1]], parts[[2]], list(is_same), list(seen))))
}

#' @param x The copy, or an object of its type.
#' @return List.
#' @noRd
comparable_parts <- function(x, copy) {
  dropped <- attr(copy, "tmcmc_dropped")
  if (typeof(x) == "environment") {
    if (!is_local_environment(x) || !is_local_environment(copy)) {
      return(list(format.default(x)))
    }
    c(lapply(binding_names(copy), variable_value, x, new_reach()), list(parent.env(x)))
  } else if (is.function(x) || is.language(x)) {
    list(deparse(x, control = "digits17"), environment(x))
  } else if (is.null(dropped)) {
    others <- as.list(attributes(x))
    c(if (is.list(x)) as.list(unclass(x)), others[order(as.character(names(others)))])
  } else {
    kept <- unclass(x)[names(x) %in% setdiff(names(copy), dropped)]
    c(kept, list(oldClass(x), nrow(x), if (!"row.names" %in% dropped) attr(x, "row.names")))
  }
}

#' Evaluate code with the old values in place of the user's, and then put the user's back
#'
#' @inheritParams changed_names
#' @param code Expression.
#' @noRd
with_old_values <- function(records, code) {
  undo <- list()
  on.exit(for (step in undo) step())
  for (record in records) {
    for (name in names(record$values)) {
      undo <- c(undo, replace_variable(name, record$values[[name]], record$env))
    }
  }
  code
}

#' @return Function that undoes it.
#' @noRd
replace_variable <- function(name, value, env) {
  existed <- exists(name, env, inherits = FALSE)
  if (if (existed) bindingIsLocked(name, env) else environmentIsLocked(env)) {
    stop_tmcmc("changed", backtick(name), " has changed since the run, and is locked.\nRestore it.")
  }
  before <- env[[name]]
  env[[name]] <- value
  function() if (existed) assign(name, before, env) else rm(list = name, envir = env)
}

#' Evaluate code on the fit's own data, and say so if the user's differ
#'
#' @param changed List from `changed_records()`.
#' @param code Expression.
#' @noRd
with_own_data <- function(changed, code) {
  names <- changed_names(changed)
  if (length(names) > 0) {
    text <- paste0("Using the fit's own copy of ", enumerate(backtick(names)), ", which changed after the run.\n")
    message(new_condition("message", "changed", text, list(names = names)))
  }
  with_old_values(changed, code)
}

#' Take the user's present variables for a run that failed, because they may be its repair
#'
#' @inheritParams with_own_data
#' @return `config`, whose programs hold the present values.
#' @noRd
accept_changes <- function(config, changed) {
  names <- changed_names(changed)
  if (length(names) > 0) {
    warn_tmcmc(
      "changed", "These objects have changed since the run stopped: ", enumerate(backtick(names)), ". It goes on ",
      "with their new values.\nIf that changes the model, the earlier draws do not belong with the later ones.",
      fields = list(names = names)
    )
    config$is_repaired <- TRUE
    config$translation <- if (!is.null(config$translation)) translate_run(config, config$translation$starts)
  }
  config
}

#' @return Named list: the data of a config's R code, from its arguments and from its variables.
#' @noRd
known_data <- function(config) {
  target <- innermost_target(config$target)
  values <- c(target_data(target), target[["data"]], do.call(c, lapply(rev(watched_records(config)), `[[`, "values")))
  Filter(Negate(is.function), values)
}

check_same_target <- function(chain, config, model) {
  evaluate <- function() with_error_context(evaluate_target(model, chain$point), config, start_context(chain))
  in_r <- function(points) rbind(evaluate_target(model, points))
  if (has_solvers(config, "target") && is_same_but_for_solvers(chain, config, in_r)) {
    return(invisible())
  }
  is_explained <- function(value) {
    isTRUE(abs(chain$log_density - value) <= rounding_noise(in_r, chain$point, config$bounds)) ||
      is_rounding_in_r(config$translation$target$program, chain$point, c(chain$log_density, chain$extras), value)
  }
  value <- NULL
  differs <- suppressWarnings(with_fixed_seed({
    value <- evaluate()
    # A random target cannot be checked, so a difference counts only if a second evaluation repeats it.
    !nearly_equal(value, chain$log_density) && identical(value, evaluate()) &&
      !(has_program(config, "target") && is_explained(value))
  }))
  if (differs) {
    changed <- changed_names(changed_records(config))
    stop_tmcmc(
      "changed", "The log density where chain ", chain$id, " stands was ", format(chain$log_density, digits = 10),
      ", but is now ", format(value, digits = 10), ". The target or the fit has changed since the run.",
      if (length(changed) > 0) {
        paste0(
          "\nThese objects differ: ", enumerate(backtick(changed)), ". Restore them. If they are global, you can ",
          "also remove them, so that the fit's own copies are used."
        )
      }
    )
  }
}
