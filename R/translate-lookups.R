# Code that reads a variable by its name: `get()`, `exists()` and their kin. The *place* that it searches is a frame, or
# a real environment of data, which it cannot change.

#' Search for a variable as R does, on each path by itself
#'
#' @param found Function of what the variable holds.
#' @param absent Function without arguments.
#' @param inherits,functions_only Flags.
#' @return What either function returns.
#' @noRd
look_up <- function(name, place, found, absent, inherits = FALSE, functions_only = FALSE) {
  if (is.null(attr(place, "is_frame"))) {
    held <- read_outside(name, place, functions_only, inherits)
    return(if (is.null(held)) absent() else found(held))
  }
  with_held <- function(held) {
    if (is_choice(held)) {
      split_choice(held, with_held)
    } else if (is_match(held, name, place, functions_only)) {
      found(held)
    } else if (inherits) {
      look_up(name, place$parent %||% place$scope$env, found, absent, inherits, functions_only)
    } else {
      absent()
    }
  }
  with_held(place$variables[[name]] %||% undefined_value)
}

is_match <- function(held, name, frame, functions_only) {
  # Whether a stale variable exists is not known either, so reading it must give up.
  value <- if (is_special(held, "stale") || functions_only && !is_special(held, "undefined")) {
    resolve_value(held, name, frame)
  }
  if (is_choice(value) || !tracer$alive) {
    refuse("the form of a variable depends on a parameter")
  }
  if (functions_only) is.function(value) else !is_special(held, "undefined")
}

#' @param given List from `covered_arguments()`.
#' @return Frame or real environment.
#' @noRd
searched_place <- function(given, frame) {
  position <- given[["pos"]] %||% given[["where"]]
  place <- given[["envir"]] %||% position
  if (is.list(position) && is.null(given[["envir"]])) {
    check_form_is_known(position)
    # Of two elements with one name, R's conversion decides which counts.
    frame_with(as.list(as.environment(unclass(position)), all.names = TRUE), new_frame(emptyenv(), NULL))
  } else if (is.environment(place)) {
    place
  } else {
    frame_of(place, frame)
  }
}

#' @param given List from `covered_arguments()`.
#' @param inherits Flag: the default of that argument.
#' @inheritParams look_up
#' @noRd
look_up_given <- function(name, given, frame, found, absent, inherits = TRUE) {
  mode <- given[["mode"]] %||% "any"
  if (!is_string(name) || startsWith(name, "..") || !is_string(mode) || !mode %in% c("any", "function")) {
    refuse("it has an argument that is not covered")
  }
  inherits <- as_option(given[["inherits"]] %||% inherits)
  look_up(name, searched_place(given, frame), found, absent, inherits, mode == "function")
}

get_given <- function(name, given, frame, absent, inherits = TRUE) {
  look_up_given(name, given, frame, function(held) resolve_value(held, name, frame), absent, inherits)
}

not_found <- function() raise_error("no such variable")

interpret_exists <- function(code, frame) {
  given <- covered_arguments(function(x, where, envir, frame, mode, inherits) NULL, code, frame)
  if (!is.null(given[["frame"]])) {
    refuse("it has an argument that is not covered")
  }
  if (tracer$alive) look_up_given(variable_names_in(given$x), given, frame, function(held) TRUE, function() FALSE)
}

interpret_get <- function(code, frame) {
  given <- covered_arguments(function(x, pos, envir, mode, inherits) NULL, code, frame)
  if (tracer$alive) get_given(variable_names_in(given$x), given, frame, not_found)
}

interpret_get0 <- function(code, frame) {
  given <- covered_arguments(function(x, envir, mode, inherits, ifnotfound) NULL, code, frame)
  if (tracer$alive) get_given(variable_names_in(given$x), given, frame, function() given$ifnotfound)
}

interpret_mget <- function(code, frame) {
  given <- covered_arguments(function(x, envir, mode, ifnotfound, inherits) NULL, code, frame)
  if (!tracer$alive) {
    return(NULL)
  }
  names <- variable_names_in(given$x)
  values <- Map(unname(names), mget_defaults(given, length(names)), f = function(name, absent) {
    if (tracer$alive) get_given(name, given, frame, absent, inherits = FALSE)
  })
  if (any(vapply(values, is.expression, NA))) refuse("the form of a variable depends on a parameter") else values
}

#' @param n Count of the names.
#' @return List of `n` functions, for `absent` of `look_up()`.
#' @noRd
mget_defaults <- function(given, n) {
  if (!"ifnotfound" %in% names(given)) {
    return(rep(list(not_found), n))
  }
  defaults <- given$ifnotfound
  # R would call a function among them.
  if (is.language(defaults) || !length(defaults) %in% c(1, n) || any(vapply(c(defaults), is.function, NA))) {
    refuse("it has an argument that is not covered")
  }
  lapply(rep_len(as.list(defaults), n), function(default) function() with_type(default))
}

lookup_specials <- list(
  exists = interpret_exists, get = interpret_get, get0 = interpret_get0, mget = interpret_mget,
  globalenv = function(code, frame) if (length(code) == 1) globalenv() else refuse(),
  baseenv = function(code, frame) if (length(code) == 1) baseenv() else refuse()
)
