# Finds all that the user's functions can reach, by reading their code.

#' Find the globals and attached packages that an object's functions use
#'
#' A function is serialised with its enclosing environments, but without the global one or anything attached.
#' This looks up every name in its code, and recurses into the objects that it finds.
#'
#' @param object Any object.
#' @return List: the named list `globals`, the character vector `packages`, and the flag `compiled`.
#' @noRd
find_globals <- function(object) {
  globals <- list()
  packages <- character()
  compiled <- FALSE
  followed <- utils::hashtab("address")
  follow <- function(x) {
    compiled <<- compiled | is_pointer(x)
    if (is.list(x)) {
      lapply(Filter(may_lead_to_code, unclass(x)), follow)
    } else if (typeof(x) %in% c("closure", "environment") && is.null(utils::gethash(followed, x))) {
      utils::sethash(followed, x, TRUE)
      if (is.function(x)) follow_function(x) else follow(environment_contents(x))
    }
  }
  follow_function <- function(f) {
    own <- c(names(formals(f)), local_variables(f))
    used <- c(names_in_code(formals(f)), names_in_code(body(f)))
    compiled <<- compiled | calls_compiled_code(f, used)
    for (name in setdiff(used, c("", "..."))) {
      home <- defining_environment(name, environment(f), skip_data = name %in% own)
      if (is.null(home) || is_package_environment(home)) {
        packages <<- union(packages, if (!is.null(home)) attached_package_name(home))
        next
      }
      value <- tryCatch(get(name, home), error = function(e) NULL)
      if (on_search_path(home)) {
        globals[name] <<- list(value)
      }
      follow(value)
    }
  }
  follow(object)
  methods <- global_methods()
  follow(methods)
  globals[names(methods)] <- methods
  list(globals = globals, packages = packages, compiled = compiled)
}

#' @param used Character vector: the names in the function's code.
#' @return Flag. It is `FALSE` for a function of a package, which loads its own code.
#' @noRd
calls_compiled_code <- function(f, used) {
  # Rcpp and inline put `.Call` itself into a function's body, not its name.
  has_primitive <- function(code) is.primitive(code) || is.call(code) && any(vapply(as.list(code), has_primitive, NA))
  !isNamespace(environment(f)) && (any(used %in% c(".Call", ".C", ".Fortran", ".External")) || has_primitive(body(f)))
}

#' @return Character vector: the variables that a function assigns at its top level before any use.
#' @noRd
local_variables <- function(f) {
  locals <- used <- character()
  for (statement in if (inherits(body(f), "{")) as.list(body(f))[-1]) {
    assigns <- inherits(statement, c("<-", "=")) && is.name(statement[[2]])
    used <- c(used, names_in_code(if (assigns) statement[[3]] else statement))
    locals <- c(locals, if (assigns) setdiff(as.character(statement[[2]]), used))
  }
  locals
}

#' @param code Language object or pairlist.
#' @return Character vector: its symbols, and its strings, which `get()` or `do.call()` may use.
#' @noRd
names_in_code <- function(code) {
  if (is.name(code) || is_string(code) && nchar(code, "bytes") < 256) {
    as.character(code)
  } else if (is.call(code) && identical(code[[1]], quote(`$`))) {
    names_in_code(code[[2]])
  } else if (is.call(code) || is.pairlist(code)) {
    unique(unlist(lapply(as.list(code), names_in_code)))
  }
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

is_package_environment <- function(env) {
  isNamespace(env) || grepl("^(package:|imports:|base$)", environmentName(env))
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
