# Runs a fit's own target again, on the data that the fit was made with, or with some of them replaced.

#' @param config A fit's config.
#' @param given Named list: new values for some of the target's data.
#' @param action Function of the config with those data. It is called with the fit's other data in place.
#' @param blanks Flag: whether data that `given` leaves too long or too short become `NA`, as for a prediction.
#' @return The value of `action`.
#' @noRd
with_new_data <- function(config, given, action, blanks = FALSE) {
  force(given)
  stop_if_unknown(Filter(Negate(nzchar), names(given) %||% character(length(given))), "New data need their names.")
  with_saved_globals(config, function(changed) {
    # The draws owe nothing to a twin, so one that was mended after the run is welcome.
    twins <- twin_name(grep("^d", names(watched_values(config)), value = TRUE))
    is_data <- function(name, value, env) !name %in% c(names(given), if (is.function(value)) twins)
    with_own_data(lapply(changed, keep_values, is_data), {
      filled <- if (blanks && length(given) > 0) with_blanks(given, target_scope(config)) else given
      replaced <- if (length(given) > 0) replace_data(config, filled) else config
      action(replace(replaced, "blanked", list(attr(filled, "blanked"))))
    })
  })
}

#' Fill in what new data lack, since R would recycle the old in silence, or find a variable of the same name
#'
#' @param given,old Named lists.
#' @return `given`, with `NA` for any column that a table has lost, and for other data that had as many rows as some
#'   that are now of another length. The attribute `blanked` has their names.
#' @noRd
with_blanks <- function(given, old) {
  blank <- function(x, n) if (length(dim(x)) == 2) x[rep(NA_integer_, n), , drop = FALSE] else x[rep(NA_integer_, n)]
  rows_of <- function(data) vapply(data, function(x) if (is.atomic(x) || is.data.frame(x)) NROW(x) else 0, 0)
  shared <- intersect(names(given), names(old))
  before <- rows_of(old)
  now <- rows_of(given[shared])
  now <- now[now != before[shared] & before[shared] > 1]
  blanked <- setdiff(names(old)[before %in% before[names(now)]], names(given))
  given[blanked] <- Map(blank, old[blanked], now[match(before[blanked], before[names(now)])])
  for (name in Filter(function(name) is.data.frame(given[[name]]) && is.data.frame(old[[name]]), shared)) {
    lost <- setdiff(names(old[[name]]), names(given[[name]]))
    given[[name]][lost] <- lapply(as.list(old[[name]])[lost], blank, nrow(given[[name]]))
    blanked <- c(blanked, sprintf("%s$%s", name, lost))
  }
  structure(given, blanked = blanked)
}

#' @param given Named list.
#' @return The config, whose target takes those values as arguments or finds them around itself.
#' @noRd
replace_data <- function(config, given) {
  target <- config$target
  passed <- if (is_closure_target(target)) target_data(target)
  variables <- if (isTRUE(target$signature$by_argument)) names(target$signature$blocks)
  takes <- if (is_closure_target(target)) target_arguments(target$fun)
  is_argument <- names(given) %in% c(names(passed), setdiff(if (is.null(variables)) takes[-1] else takes, variables))
  if (length(passed) == length(target[["args"]]) && any(is_argument)) {
    config$target$args <- passed
  }
  config$target <- as_target(config$target, given[is_argument])
  if (all(is_argument)) config else replace_variables(config, given[!is_argument])
}

#' Give a model copies of all variables that its code reads, global ones too, and assign to some of them
#'
#' @inherit replace_data params return
#' @noRd
replace_variables <- function(config, given) {
  known <- enumerate(backtick(names(known_data(config))))
  hint <- paste0("Each must be data that the target takes or reads", if (nzchar(known)) ", such as ", known, ".")
  code <- users_code(config)
  reach <- trace_reach(code)
  config[names(code)] <- copy_with_globals(code, reach)
  config$derived <- unclass(config$derived)
  scopes <- lapply(model_functions(config), environment)
  for (name in names(given)) {
    homes <- Filter(Negate(is.null), lapply(scopes, own_home, name, name %in% reach$mentioned))
    stop_if_unknown(name[length(homes) == 0], hint)
    lapply(homes, function(home) assign(name, given[[name]], home))
  }
  config
}

#' @param env Environment of a copied function.
#' @param is_read Flag: whether the code names the variable.
#' @return The local environment that has it, or the outermost if it is a package's data. Otherwise `NULL`.
#' @noRd
own_home <- function(env, name, is_read) {
  outermost <- NULL
  while (is_local_environment(env)) {
    if (exists(name, env, inherits = FALSE)) {
      return(env)
    }
    outermost <- env
    env <- parent.env(env)
  }
  found <- find_variable(name, env, new_reach())
  if (is_read && !is.null(found) && is_package_environment(found$home) && !is.function(found$value[[1]])) outermost
}
