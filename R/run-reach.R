# Finds all that the user's functions can reach, by reading their code.

#' Find the variables and attached packages that an object's functions and formulas use
#'
#' A function is serialised with its enclosing environments, but without the global one or anything attached.
#' This looks up every name in its code, and recurses into the objects that it finds.
#'
#' @param object Any object.
#' @return List:
#'   * `globals`: a named list;
#'   * `locals`: for each other environment, a list of that `env` and the `values` that are read from it;
#'   * `packages`, `mentioned` and `written`: the attached packages, all names in the code, and the variables outside
#'     itself that it assigns to;
#'   * `compiled`: a flag.
#' @noRd
find_globals <- function(object) {
  reach <- list2env(parent = emptyenv(), list(
    globals = list(), locals = list(), packages = character(), mentioned = character(), written = character(),
    compiled = FALSE, followed = utils::hashtab("address"), containers = list()
  ))
  follow_object(object, globalenv(), reach)
  methods <- global_methods()
  follow_object(methods, globalenv(), reach)
  reach$globals[names(methods)] <- methods
  # An environment may hold much that has nothing to do with the model.
  for (env in reach$containers) {
    for (name in intersect(names(env), reach$mentioned)) note_variable(name, env, reach)
  }
  reach$locals <- unname(reach$locals)
  mget(c("globals", "locals", "packages", "mentioned", "written", "compiled"), reach)
}

#' @param env Environment: where code that has none of its own would be evaluated.
#' @param reach Environment: what has been found so far.
#' @noRd
follow_object <- function(x, env, reach) {
  reach$compiled <- reach$compiled || is_pointer(x)
  if (is.list(x)) {
    lapply(Filter(may_lead_to_code, unclass(x)), follow_object, env, reach)
  } else if (may_lead_to_code(x) && is.null(utils::gethash(reach$followed, x))) {
    utils::sethash(reach$followed, x, TRUE)
    if (typeof(x) == "closure") {
      follow_code(call("function", formals(x), body(x)), environment(x), reach)
      reach$compiled <- reach$compiled || calls_compiled_code(x, names_in_code(body(x)))
    } else if (is.environment(x)) {
      contents <- environment_contents(x)
      reach$containers <- c(reach$containers, if (!is.null(contents)) x)
      follow_object(contents, env, reach)
    } else if (is.language(x) || is.character(x)) {
      follow_code(unclass(x), environment(x) %||% env, reach)
    }
  }
}

may_lead_to_code <- function(x) is.recursive(x) || is.name(x) || is_pointer(x) || is_formula_text(x)

is_formula_text <- function(x) is_string(x) && grepl("~", x, fixed = TRUE, useBytes = TRUE)

#' @param code Language object or string.
#' @param env Environment: where its names are looked up.
#' @noRd
follow_code <- function(code, env, reach) {
  used <- names_in_code(code)
  free <- free_names(code)
  if (!isNamespace(env)) {
    reach$mentioned <- union(reach$mentioned, c(used, if (is.language(code)) all.names(code)))
  }
  reach$written <- union(reach$written, written_names(code, env))
  for (name in setdiff(used, c("", "..."))) {
    home <- defining_environment(name, env, skip_data = !name %in% free)
    if (is.null(home) || is_package_environment(home)) {
      reach$packages <- union(reach$packages, if (!is.null(home)) attached_package_name(home))
    } else {
      follow_object(note_variable(name, home, reach), env, reach)
    }
  }
}

#' @return The variable's value, or `NULL` if it cannot be read.
#' @noRd
note_variable <- function(name, home, reach) {
  value <- tryCatch(list(get(name, home)), error = function(e) NULL)
  if (on_search_path(home)) {
    reach$globals[name] <- value %||% list(NULL)
  } else if (!is.null(value) && !bindingIsActive(name, home)) {
    key <- format.default(home)
    record <- reach$locals[[key]] %||% list(env = home, values = list())
    record$values[name] <- value
    reach$locals[[key]] <- record
  }
  value[[1]]
}

#' @param used Character vector: the names in the function's code.
#' @return Flag. It is `FALSE` for a function of a package, which loads its own code.
#' @noRd
calls_compiled_code <- function(f, used) {
  # Rcpp and inline put `.Call` itself into a function's body, not its name.
  has_primitive <- function(code) is.primitive(code) || is.call(code) && any(vapply(as.list(code), has_primitive, NA))
  !isNamespace(environment(f)) && (any(used %in% c(".Call", ".C", ".Fortran", ".External")) || has_primitive(body(f)))
}

#' @param code Language object, pairlist or constant.
#' @return Character vector: its symbols, and its strings, which `get()`, `do.call()` or `as.formula()` may use.
#' @noRd
names_in_code <- function(code) {
  if (is_formula_text(code)) {
    tryCatch(all.names(str2lang(code)), error = function(e) NULL)
  } else if (is.name(code) || is_string(code) && nchar(code, "bytes") < 256) {
    as.character(code)
  } else if (is_call_of(code, "$")) {
    names_in_code(code[[2]])
  } else if (has_parts(code)) {
    unique(unlist(lapply(as.list(code), names_in_code)))
  }
}

has_parts <- function(code) is.call(code) || is.pairlist(code) || is.expression(code)

is_call_of <- function(code, names) {
  is.call(code) && length(code) > 2 && is.name(code[[1]]) && as.character(code[[1]]) %in% names
}

#' @return Character vector: those of `names_in_code()` that the code may read before it has assigned to them.
#' @noRd
free_names <- function(code) {
  if (is_call_of(code, "function")) {
    setdiff(c(free_names(code[[2]]), free_names(code[[3]])), names(code[[2]]))
  } else if (is_call_of(code, "for")) {
    c(free_names(code[[3]]), setdiff(free_names(code[[4]]), as.character(code[[2]])))
  } else if (is_call_of(code, "{")) {
    precede <- function(statement, later) union(free_names(statement), setdiff(later, bound_names(statement)))
    Reduce(precede, as.list(code), character(), right = TRUE)
  } else if (is_call_of(code, c("<-", "=")) && is.name(code[[2]])) {
    free_names(code[[3]])
  } else if (is_call_of(code, "$")) {
    free_names(code[[2]])
  } else if (has_parts(code)) {
    unique(unlist(lapply(as.list(code), free_names)))
  } else {
    names_in_code(code)
  }
}

#' @return Character vector: the variables that a statement is sure to assign.
#' @noRd
bound_names <- function(code) {
  if (is_call_of(code, c("<-", "=", "for"))) {
    c(if (is.name(code[[2]])) as.character(code[[2]]), if (length(code) == 3) bound_names(code[[3]]))
  } else if (is_call_of(code, "if") && length(code) == 4) {
    intersect(bound_names(code[[3]]), bound_names(code[[4]]))
  } else if (inherits(code, "{")) {
    unlist(lapply(as.list(code), bound_names))
  }
}

#' @return Character vector: the targets of `<<-`, and the environments that the code assigns in, as by `cache$n <- 1`.
#' @noRd
written_names <- function(code, env) {
  if (!is.call(code) || !any(c("<-", "=", "<<-") %in% all.names(code))) {
    return(NULL)
  }
  name <- if (is_call_of(code, c("<-", "=", "<<-"))) assigned_name(code[[2]])
  is_written <- is_call_of(code, "<<-") ||
    is_string(name) && is.call(code[[2]]) && is.environment(try(get0(name, env), silent = TRUE))
  c(if (is_written) name, unlist(lapply(as.list(code), written_names, env)))
}

#' @param skip_data Flag: whether only a function of that name matters, as for a formal argument.
#' @return The environment that defines `name`, or `NULL`.
#' @noRd
defining_environment <- function(name, env, skip_data) {
  while (!identical(env, emptyenv())) {
    if (exists(name, env, inherits = FALSE) && (!skip_data || on_search_path(env) && is.function(env[[name]]))) {
      return(env)
    }
    env <- parent.env(env)
  }
}

attached_package_name <- function(env) sub("^package:", "", grep("^package:", attr(env, "name"), value = TRUE))

on_search_path <- function(env) {
  any(vapply(seq_along(search()), function(i) identical(env, as.environment(i)), NA))
}

environment_contents <- function(env) {
  if (!is_package_environment(env) && !on_search_path(env)) {
    tryCatch(as.list.environment(env, all.names = TRUE), error = function(e) NULL)
  }
}

# The S3 methods in the global environment. Code calls them by dispatch, so a search for names would miss them.
global_methods <- function() {
  is_method <- function(name) isTRUE(try(utils::isS3method(name, envir = globalenv()), TRUE))
  dotted <- grep(".", utils::lsf.str(globalenv()), fixed = TRUE, value = TRUE)
  mget(Filter(is_method, dotted), globalenv())
}
