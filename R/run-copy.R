# Copies the user's code and data with only what the code reads. The originals are never changed.

#' @return List from `copy_model()`, or `NULL` if the fit stays as it is.
#' @noRd
model_copy <- function(fit) {
  # An object that is nested too deeply to search must stay whole.
  if (has_r_code(users_code(fit$config))) {
    tryCatch(copy_model(fit$config, fit$chains), stackOverflowError = function(e) NULL)
  }
}

#' @param copy List from `model_copy()`, or `NULL`.
#' @return The fit.
#' @noRd
with_copies <- function(fit, copy) {
  fit$config[names(copy$parts)] <- copy$parts
  replace(fit, "chains", list(copy$chains %||% fit$chains))
}

#' Cut a config, and any chains that hold R functions, down to what the model reads
#'
#' @param config List from `new_config()`.
#' @param chains List.
#' @return List: the `parts` of the config that hold the user's objects, the `chains`, whether anything but the text
#'   of the source `is_cut`, and the `values` that were copied.
#' @noRd
copy_model <- function(config, chains) {
  code <- users_code(config)
  records <- watched_records(config)
  records[[1]]$values <- config$globals
  # Only a user's kernel puts functions in a chain.
  has_functions <- has_r_code(config$kernel)
  reach <- (if (!has_functions) recall_reach(config)) %||% trace_reach(list(code, if (has_functions) chains), records)
  # A global may have been found in a way that this session cannot repeat.
  unexplained <- config$globals[setdiff(names(config$globals), names(reach$places[[1]]$variables))]
  if (length(unexplained) > 0) {
    reach <- trace_reach(list(code, if (has_functions) chains, unexplained), records)
  }
  copier <- new_copier(reach)
  parts <- copy_object(code, TRUE, copier)
  if (!is.null(parts$derived)) oldClass(parts$derived) <- NULL
  parts$globals <- copy_variables(config$globals, globalenv(), copier)
  chains <- if (has_functions) copy_object(chains, TRUE, copier) else chains
  fill_environments(copier)
  locals <- lapply(config$watched$locals, function(record) {
    copy <- utils::gethash(copier$copies, record$env) %||% emptyenv()
    list(env = copy, values = mget(intersect(names(record$values), binding_names(copy)), copy))
  })
  parts$watched <- replace(config$watched, "locals", list(Filter(has_values, locals)))
  list(parts = parts, chains = chains, is_cut = copier$is_cut, values = lapply(reach$places, place_field, "value"))
}

#' Copy code so that it reads copies of the global variables too, which can then be changed without harm
#'
#' @param reach Environment from `trace_reach()` of the code.
#' @noRd
copy_with_globals <- function(code, reach) {
  copier <- new_copier(reach)
  utils::sethash(copier$copies, globalenv(), new.env(parent = globalenv()))
  copier$unfilled <- list(globalenv())
  copy <- copy_object(code, TRUE, copier)
  fill_environments(copier)
  copy
}

# A *copier* holds the `reach`, the `copies` of environments, and those that are still `unfilled`.
new_copier <- function(reach) {
  list2env(list(reach = reach, copies = utils::hashtab("address"), unfilled = list(), is_cut = FALSE))
}

copy_object <- function(x, need, copier) {
  if (inherits(x, "srcref")) {
    return(NULL)
  }
  switch(typeof(x),
    list = copy_list(x, need, copier),
    environment = copy_environment(x, copier),
    closure = copy_function(x, copier),
    language = , pairlist = , expression = copy_code(x, copier),
    # These have no attributes, or share them with the original.
    `NULL` = , symbol = , builtin = , special = , externalptr = , weakref = x,
    with_copied_attributes(x, x, copier)
  )
}

copy_code <- function(code, copier) {
  is_bare <- function(node) is.null(attributes(node)) && (is.call(node) || !is.recursive(node))
  if (all(vapply(code_nodes(code), is_bare, NA))) {
    return(code)
  }
  parts <- lapply(as.list(unclass(code)), copy_object, TRUE, copier)
  with_copied_attributes(if (is.call(code)) as.call(parts) else as.vector(parts, typeof(code)), code, copier)
}

#' @param copy The object that is to get the attributes of `x`.
#' @noRd
with_copied_attributes <- function(copy, x, copier) {
  for (name in names(attributes(x))) {
    value <- if (name == "row.names") .row_names_info(x, 0L) else attr(x, name, exact = TRUE)
    value <- if (!name %in% source_attributes) copy_object(value, TRUE, copier)
    if (!is_exactly(attr(copy, name, exact = TRUE), value)) attr(copy, name) <- value
  }
  if (isS4(x) && !isS4(copy)) asS4(copy) else copy
}

is_exactly <- function(a, b) identical(a, b, ignore.srcref = FALSE, ignore.bytecode = FALSE)

copy_list <- function(x, need, copier) {
  if (isTRUE(need) && !is.null(plain_contents(x))) {
    return(x)
  }
  needs <- element_needs(x, need, copier$reach)
  is_kept <- lengths(needs) > 0
  before <- `attributes<-`(unclass(x), NULL)
  parts <- replace(before, is_kept, Map(copy_object, before[is_kept], needs[is_kept], list(copier)))
  drops_rows <- is.character(attr(x, "row.names")) && can_be_cut(x, need, copier$reach) && !"row.names" %in% need$via
  if (all(is_kept) && !drops_rows) {
    return(with_copied_attributes(if (is_exactly(parts, before)) x else parts, x, copier))
  }
  copier$is_cut <- TRUE
  cut_list(x, parts, is_kept, drops_rows, need)
}

#' @param parts List: the copies of the elements of `x`.
#' @param is_kept Logical vector.
#' @param drops_rows Flag: whether the names of a table's rows go too.
#' @noRd
cut_list <- function(x, parts, is_kept, drops_rows, need) {
  dropped <- unique(c(attr(x, "tmcmc_dropped"), attr(x, "names")[!is_kept], if (drops_rows) "row.names"))
  if ("rows" %in% need$via) {
    # Rows of a table with one column would drop to a vector, so blank columns make it up to two.
    blank <- utils::head(which(!is_kept), max(2 - sum(is_kept), 0))
    parts[blank] <- list(logical(nrow(x)))
    is_kept[blank] <- TRUE
  }
  structure(
    parts[is_kept],
    names = attr(x, "names")[is_kept], class = oldClass(x), tmcmc_dropped = dropped,
    row.names = if (drops_rows) .set_row_names(nrow(x)) else .row_names_info(x, 0L)
  )
}

# Byte code is left behind, because it holds the source too. R compiles the copy when it is used.
copy_function <- function(fun, copier) {
  if (isNamespace(environment(fun)) && is.null(attr(fun, "srcref"))) {
    return(fun)
  }
  parts <- lapply(c(formals(fun), list(body(fun))), copy_object, TRUE, copier)
  with_copied_attributes(as.function(parts, copy_environment(environment(fun), copier)), fun, copier)
}

# The copy is filled later, since its variables may lead back to it.
copy_environment <- function(env, copier) {
  copy <- utils::gethash(copier$copies, env) %||% if (!is_local_environment(env)) env
  if (is.null(copy)) {
    copy <- new.env(parent = copy_environment(parent.env(env), copier))
    utils::sethash(copier$copies, env, copy)
    append_to(copier, "unfilled", env)
    copier$is_cut <- TRUE
  }
  copy
}

fill_environments <- function(copier) {
  while (length(copier$unfilled) > 0) {
    unfilled <- copier$unfilled
    copier$unfilled <- list()
    for (env in unfilled) fill_environment(utils::gethash(copier$copies, env), env, copier)
  }
}

fill_environment <- function(copy, env, copier) {
  place <- place_of(env, copier$reach)
  values <- copy_variables(place_field(place, "value"), env, copier)
  active <- names(Filter(isTRUE, place_field(place, "is_active")))
  list2env(values[!names(values) %in% c("...", active)], copy)
  for (name in active) {
    makeActiveBinding(name, values[[name]], copy)
  }
  if ("..." %in% names(values)) {
    list2env(mget("...", frame_with_dots(values[["..."]])), copy)
  }
  with_copied_attributes(copy, env, copier)
  dropped <- if (place$is_object) setdiff(binding_names(env), names(values))
  if (length(dropped) > 0) {
    attr(copy, "tmcmc_dropped") <- sort(union(attr(env, "tmcmc_dropped"), dropped), method = "radix")
  }
}

#' @param values Named list: variables of `env`.
#' @noRd
copy_variables <- function(values, env, copier) {
  needs <- lapply(place_field(place_of(env, copier$reach), "need")[names(values)], `%||%`, TRUE)
  Map(copy_object, values, needs, list(copier))
}

# A promise lets go of its environment once it is forced. Its code stays, so that must not be the value itself.
frame_with_dots <- function(values) {
  arguments <- stats::setNames(lapply(seq_along(values), function(i) call("[[", quote(values), i)), names(values))
  do.call(function(...) {
    list(...)
    environment()
  }, arguments)
}
