# Variables. A *frame* stands for the environment of one call. It is an environment with these fields:
#   variables  an environment of its values
#   parent     the enclosing frame, or NULL
#   scope      the real environment beyond the last frame, from `scope_of()`
#   caller     the frame that the call came from
#   entry      the path on which all its code runs. An assignment on an inner path makes a choice.
#   born       the translation's step at which it was made
#   reassigned the arguments that may have been missing, and that only some paths have assigned
#   indexed    the variables whose indices are being evaluated for an assignment
#   is_direct, is_evaluating  see translate-callers.R
#   is_pipe    whether it only holds the `.` of a pipe
#   label      the name by which its function was first found, for messages
#   is_users   whether its code is the user's own, and so worth naming in a message
# A function that is defined during translation has its frame as its environment. R never calls it.

null_value <- as.expression(list(kind = "null"))
undefined_value <- as.expression(list(kind = "undefined"))
missing_value <- as.expression(list(kind = "missing"))

#' @param enclosure Frame or real environment.
#' @param caller Frame or `NULL`.
#' @noRd
new_frame <- function(enclosure, caller) {
  frame <- new.env(hash = FALSE, parent = emptyenv())
  attr(frame, "is_frame") <- TRUE
  # Without a hash table, the variables are listed in the order that R would give them.
  frame$variables <- new.env(hash = FALSE, parent = baseenv())
  frame$caller <- caller
  frame$entry <- tracer$path
  frame$born <- tracer$steps
  if (is.null(attr(enclosure, "is_frame"))) {
    frame$scope <- scope_of(enclosure)
    frame$is_users <- frame$scope$is_users && !is.null(caller)
  } else {
    frame$parent <- enclosure
    frame$scope <- enclosure$scope
    frame$is_users <- enclosure$is_users
    frame$label <- enclosure$label
  }
  frame
}

#' @param env Real environment.
#' @return List: `env`, the flag `is_users`, and caches of the `values` and `callees` that have been looked up from it.
#' @noRd
scope_of <- function(env) {
  utils::gethash(tracer$scopes, env) %||% {
    check_no_overriding_methods(env)
    is_users <- (!isNamespace(topenv(env)) || identical(topenv(env), tracer$home)) && !identical(env, topenv())
    utils::sethash(tracer$scopes, env, list(env = env, is_users = is_users, values = new.env(), callees = new.env()))
  }
}

#' Read a variable of a real environment
#'
#' @param functions_only Flag: whether to pass over other values, as R does for the name in a call.
#' @param inherits Flag.
#' @return Its value, `null_value` if that is `NULL`, or `NULL` if there is no such variable.
#' @noRd
read_outside <- function(name, env, functions_only = FALSE, inherits = TRUE) {
  if (name == ".Random.seed") {
    refuse("it reads the state of R's generator")
  }
  while (!identical(env, emptyenv())) {
    if (exists(name, env, inherits = FALSE)) {
      if (bindingIsActive(name, env)) {
        refuse(paste(backtick(name), "is an active binding"))
      }
      value <- get(name, env)
      if (!functions_only || is.function(value)) {
        return(import_variable(value, name))
      }
    }
    env <- if (inherits) parent.env(env) else emptyenv()
  }
}

import_variable <- function(value, name) {
  if (is.function(value)) {
    # The name is the quick way to find a function in the table.
    as_callee(value, name)
  }
  import_value(value) %||% null_value
}

read_variable <- function(name, frame) {
  home <- frame
  while (!is.null(home)) {
    value <- home$variables[[name]]
    if (!is.null(value)) {
      return(if (is.expression(value)) read_special(value, name, home) else value)
    }
    home <- home$parent
  }
  read_from_scope(name, frame)
}

read_from_scope <- function(name, frame) {
  values <- frame$scope$values
  if (is.null(values[[name]])) {
    if (name == "...") {
      refuse()
    }
    if (is_dots_element(name)) {
      return(attempt(resolve_value(find_dots(frame)[[as.integer(substring(name, 3))]], name, frame)))
    }
    values[[name]] <- attempt(read_outside(name, frame$scope$env) %||% stop("object '", name, "' not found"), TRUE)
  }
  if (!is.expression(values[[name]])) values[[name]]
}

read_special <- function(value, name, home) {
  if (is_choice(value) && is.na(path_truth(value$path))) {
    value <- home$variables[[name]] <- flatten_choice(value)
  }
  resolve_value(value, name, home)
}

#' Turn what a variable holds into its value on the current path
#'
#' @param name,home The variable's name and frame, for the paths on which it was never assigned.
#' @noRd
resolve_value <- function(value, name, home) {
  if (!is.expression(value)) {
    return(value)
  }
  switch(value$kind,
    promise = resolve_value(force_promise(value$state), name, home),
    choice = split_choice(value, function(alternative) resolve_value(alternative, name, home)),
    null = NULL,
    undefined = if (is.null(home$parent)) read_from_scope(name, home) else read_variable(name, home$parent),
    # R takes a missing index for an empty one, so this need not be an error.
    missing = leave_to_r(paste("argument", backtick(name), "is missing")),
    stored = read_stored(value),
    stale = refuse(class = "tmcmc_stale"),
    value
  )
}

assign_variable <- function(name, value, frame) {
  check_assignable(name, frame)
  value <- value %||% null_value
  if (!identical(tracer$path, frame$entry)) {
    old <- frame$variables[[name]] %||% undefined_value
    if (is_special(old, "promise") || is_special(old, "missing")) {
      frame$reassigned <- c(frame$reassigned, name[is_not_given(old) || names_missing_argument(old)])
    }
    value <- new_choice(tracer$path, value, value_on_other_paths(old))
  }
  variables <- frame$variables
  variables[[name]] <- value
}

#' @param old What a variable held before an assignment on the current path.
#' @return The same, simplified, so that choices do not pile up in a loop.
#' @noRd
value_on_other_paths <- function(old) {
  if (is_special(old, "promise") && isTRUE(old$state$path$active)) {
    old$state$value %||% null_value
  } else if (!is_choice(old)) {
    old
  } else if (identical(old$path, tracer$path)) {
    old$no
  } else if (old$path$active) {
    old
  } else {
    flatten_choice(old)
  }
}

#' @return List of the promises in `...`.
#' @noRd
find_dots <- function(frame) {
  home <- frame
  while (!is.null(home) && is.null(home$dots)) {
    home <- home$parent
  }
  home$dots %||% lapply(eval(quote(list(...)), frame$scope$env), function(value) import_value(value) %||% null_value)
}
