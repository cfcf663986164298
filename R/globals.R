#' The objects that a target needs and that serialising it would leave behind
#'
#' A function carries its enclosing environments with it, but not the global one, nor attached
#' data. This follows every name in its code, and in the functions that those names lead to.
#'
#' @param object Any object.
#' @return Named list.
#' @noRd
find_globals <- function(object) {
  globals <- list()
  followed <- utils::hashtab("address")
  follow <- function(x) {
    if (is.list(x)) {
      lapply(Filter(is.recursive, unclass(x)), follow)
    } else if (typeof(x) %in% c("closure", "environment") && is.null(utils::gethash(followed, x))) {
      utils::sethash(followed, x, TRUE)
      if (is.function(x)) follow_function(x) else follow(environment_contents(x))
    }
  }
  follow_function <- function(f) {
    for (name in setdiff(c(names_in(formals(f)), names_in(body(f))), c("", "..."))) {
      home <- home_of(name, environment(f), skip_data = name %in% names(formals(f)))
      if (!is.null(home)) {
        value <- tryCatch(get(name, home), error = function(e) NULL)
        if (on_search_path(home)) {
          globals[name] <<- list(value)
        }
        follow(value)
      }
    }
  }
  follow(object)
  c(globals, global_methods())
}

#' @param code Language object or pairlist.
#' @return Character vector: its symbols, and its strings, which `get()` or `do.call()` may use.
#' @noRd
names_in <- function(code) {
  if (is.name(code) || is_string(code) && nchar(code, "bytes") < 256) {
    as.character(code)
  } else if (is.call(code) || is.pairlist(code)) {
    unique(unlist(lapply(as.list(code), names_in)))
  }
}

#' @param skip_data Flag: whether only a function of that name matters, as for a formal argument.
#' @return The environment that defines `name`; `NULL` if a package does, or none.
#' @noRd
home_of <- function(name, env, skip_data) {
  while (!identical(env, emptyenv())) {
    if (is_package(env)) {
      if (exists(name, env, inherits = FALSE)) {
        return(NULL)
      }
    } else if (exists(name, env, inherits = FALSE)) {
      if (!skip_data || on_search_path(env) && is.function(env[[name]])) {
        return(env)
      }
    }
    env <- parent.env(env)
  }
}

is_package <- function(env) {
  isNamespace(env) || grepl("^(package:|imports:|base$)", environmentName(env))
}

on_search_path <- function(env) {
  any(vapply(seq_along(search()), function(i) identical(env, as.environment(i)), NA))
}

environment_contents <- function(env) {
  if (!is_package(env) && !on_search_path(env)) {
    tryCatch(as.list.environment(env, all.names = TRUE), error = function(e) NULL)
  }
}

# Dispatch reaches these without naming them.
global_methods <- function() {
  is_method <- function(name) isTRUE(try(utils::isS3method(name, envir = globalenv()), TRUE))
  dotted <- grep(".", utils::lsf.str(globalenv()), fixed = TRUE, value = TRUE)
  mget(Filter(is_method, dotted), globalenv())
}
