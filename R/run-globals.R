#' Record what a config's R code needs, so that it can run in another session and on the same data
#'
#' @param config List from `new_config()`.
#' @return `config`, with `globals`, `packages` and `watched`.
#' @noRd
record_dependencies <- function(config) {
  reach <- users_reach(users_code(config), remembers = TRUE)
  config[c("globals", "packages", "watched")] <- list(
    reach$globals, reach$packages, list(globals = as.character(names(reach$globals)), locals = reach$locals)
  )
  config$isolates_streams <- if (isTRUE(config$isolates_streams) || sets_seed(reach)) TRUE
  config
}

#' @param code List from `users_code()`, or of functions.
#' @param remembers Flag: whether to keep the reading for `recall_reach()`.
#' @return List, as from `find_globals()`.
#' @noRd
users_reach <- function(code, remembers = FALSE) {
  nothing <- list(globals = list(), locals = list(), packages = character())
  trace <- if (remembers) remember_reach else trace_reach
  # If an object is nested too deeply to search, record nothing: the run may never need another session.
  if (has_r_code(code)) tryCatch(find_globals(code, trace(code)), stackOverflowError = function(e) nothing) else nothing
}

# Reading the code takes a tenth of a small fit's time, so the copy at a run's end may use the reading from its start.
remember_reach <- function(code) {
  last_run$reading <- NULL
  reach <- trace_reach(code)
  last_run$reading <- list(code = code, reach = reach)
  reach
}

#' Take the remembered reading of a config's code, if nothing that it saw has changed
#'
#' @param config Config.
#' @return Environment as from `trace_reach()`, or `NULL`.
#' @noRd
recall_reach <- function(config) {
  reading <- last_run$reading
  last_run$reading <- NULL
  is_current <- function(place) {
    record <- list(env = place$env, values = place_field(place, "value"))
    !place$is_whole && length(keep_values(record, is_unchanged)$values) == length(record$values)
  }
  is_same_code <- identical(Filter(length, reading$code), Filter(length, users_code(config)))
  if (is_same_code && all(vapply(reading$reach$places, is_current, NA))) {
    found <- find_globals(reading$code, reading$reach)
    if (identical(found[c("globals", "locals")], list(globals = config$globals, locals = config$watched$locals))) {
      reading$reach
    }
  }
}

# `derived` comes first, because the target's data also keep what it reads.
users_code <- function(config) {
  code <- config[intersect(c("derived", "target", "kernel"), names(config))]
  if (!is.null(code$derived)) oldClass(code$derived) <- "tmcmc_draw_function"
  code
}

#' Refuse code that reads what a saved fit has dropped from its data, since it would get `NULL` in silence
#'
#' @param config List with the `target` or the `derived` that is new. Call this with the fit's own data in place.
#' @param name String: the argument that the user gave it as.
#' @noRd
check_data_are_kept <- function(config, name) {
  lacking <- users_reach(users_code(config))$lacking
  if (length(lacking) > 0) {
    stop_tmcmc(
      "dropped", backtick(name), " may read ", enumerate(backtick(lacking)), " from the fit's data, but a saved fit ",
      "keeps only the parts that its model reads.\nGive it the data again. `?tmcmc_fit` says how.",
      fields = list(names = lacking)
    )
  }
}

#' @param object Any object.
#' @return Flag: whether it, or anything that its functions refer to, holds a pointer or calls compiled code directly.
#' @noRd
uses_compiled_code <- function(object) tryCatch(find_globals(object)$compiled, stackOverflowError = function(e) FALSE)

is_pointer <- function(x) typeof(x) == "externalptr"

has_r_code <- function(x) is.function(x) || is.list(x) && any(vapply(Filter(is.recursive, unclass(x)), has_r_code, NA))

#' Evaluate code with the config's packages attached and its globals defined
#'
#' Globals that this session lacks are assigned in the global environment, and removed afterwards.
#'
#' @param code Expression.
#' @param overwrite Flag: whether the config's globals also replace the session's own, until `code` ends.
#' @noRd
with_globals <- function(config, code, overwrite = FALSE) {
  attach_packages(config$packages)
  session <- globalenv()
  present <- intersect(names(config$globals), names(session))
  supplied <- setdiff(names(config$globals), if (!overwrite) present)
  hidden <- mget(as.character(intersect(present, supplied)), session)
  on.exit({
    rm(list = intersect(as.character(supplied), names(session)), envir = session)
    list2env(hidden, session)
  })
  list2env(config$globals[supplied], session)
  code
}

# In a new session, the first sum or product of a saved sparse matrix would fail.
load_s4_methods <- function(config) {
  packages <- rapply(as.list(known_data(config)), function(value) if (isS4(value)) attr(class(value), "package"))
  lapply(setdiff(packages, c(".GlobalEnv", loadedNamespaces())), requireNamespace, quietly = TRUE)
}

attach_packages <- function(packages) {
  for (package in setdiff(packages, .packages())) {
    try(suppressPackageStartupMessages(attachNamespace(package)), silent = TRUE)
  }
}
