# Reads code for the variables that it uses, and for how much it needs of each.
#
# Each `read_*()` function takes some `code`, the `need` of its value, the names that are sure to be `bound` inside the
# function at that place, and a `reader`. That is an environment, from `new_reader()`.

#' @param env Environment: where the code looks up names.
#' @param reach Environment from `trace_reach()`.
#' @param given Named list: the arguments whose values are known.
#' @noRd
new_reader <- function(code, env, reach, given = list()) {
  reader <- list2env(parent = emptyenv(), list(
    env = env, reach = reach, given = given, needs = list(), callees = list(), own_functions = character(),
    is_packaged = isNamespace(env), hides_arguments = FALSE
  ))
  calls <- Filter(is.call, code_nodes(code))
  reader$assigned <- local_names(calls)
  if (!reader$is_packaged) {
    note_scope(env, reach)
    reach$mentioned <- union(reach$mentioned, all.names(code))
    reach$written <- union(reach$written, written_names(calls, env))
  }
  reader
}

#' @return Its reader, or `NULL` if nothing is known of how it uses its arguments.
#' @noRd
read_function <- function(fun, reach, given = list()) {
  known <- if (length(given) == 0) utils::gethash(reach$readers, fun)
  if (typeof(fun) != "closure" || !is.null(known)) {
    return(if (is.environment(known)) known)
  }
  code <- as.call(c(quote(`{`), unname(as.list(formals(fun))), list(body(fun))))
  if (isNamespace(environment(fun)) && !any(all.names(code) %in% names(globalenv()))) {
    return(NULL)
  }
  remember <- function(reader) if (length(given) == 0) utils::sethash(reach$readers, fun, reader)
  # A function that calls itself finds this.
  remember(FALSE)
  reader <- new_reader(code, environment(fun), reach, given)
  read_each(c(formals(fun), list(body(fun))), names(formals(fun)), reader)
  reach$compiled <- reach$compiled || !reader$is_packaged && calls_compiled_code(code)
  remember(reader)
  reader
}

#' @param formal Character vector from `formal_names()`.
#' @return List: the function's need of each.
#' @noRd
formal_needs <- function(reader, formal) {
  is_hidden <- is.null(reader) || reader$is_packaged || reader$hides_arguments || "frames" %in% reader$reach$doubts
  lapply(formal, function(name) if (is_hidden || name == "...") TRUE else reader$needs[[name]])
}

read_code <- function(code, need, bound, reader) {
  if (is.name(code)) {
    read_name(as.character(code), need, bound, reader)
  } else if (is.call(code) && is.null(attr(code, ".Environment"))) {
    read_call(code, need, bound, reader)
  } else if (is.pairlist(code) || is.expression(code)) {
    read_each(code, bound, reader)
  } else if (!reader$is_packaged) {
    follow_object(code, TRUE, reader$reach)
  }
}

read_each <- function(parts, bound, reader) lapply(as.list(parts), read_code, TRUE, bound, reader)

read_name <- function(name, need, bound, reader) {
  if (nzchar(name)) {
    name <- if (startsWith(name, "..")) sub("^[.][.][0-9]+$", "...", name) else name
    reader$needs[[name]] <- merge_needs(reader$needs[[name]], need)
    if (!name %in% bound && is.null(need_name(name, need, reader$env, reader$reach)) && name %in% finders) {
      note_doubt("frames", reader$reach)
      note_lookup(unknown_text, reader, in_frames = FALSE)
    }
  }
}

read_call <- function(code, need, bound, reader) {
  head <- code[[1]]
  callee <- if (is.name(head)) read_callee(as.character(head), bound, reader) else read_code(head, TRUE, bound, reader)
  read <- if (!is.name(head) || is.null(callee)) call_reader(called_name(code), reader)
  if (is.null(read) || isFALSE(read(code, need, bound, reader))) {
    read_arguments(as.list(code)[-1], if (is.name(head)) callee, bound, reader)
  }
}

#' @return The user's function that a call of this name finds; `NULL` for one of R or of a package; or `NA` if it may be
#'   a variable of the calling function.
#' @noRd
read_callee <- function(name, bound, reader) {
  is_bound <- name %in% bound
  is_own <- is_bound && name %in% c(reader$own_functions, names(Filter(is.function, reader$given)))
  if (!is_own && !name %in% names(reader$callees)) {
    reader$callees[name] <- list(need_name(name, TRUE, reader$env, reader$reach, "function"))
  }
  callee <- reader$callees[[name]]
  if (is_bound) {
    reader$needs[[name]] <- TRUE
  }
  if (is_own || !is.null(callee) && (is_bound || name %in% reader$assigned)) NA else callee
}

read_arguments <- function(arguments, callee, bound, reader) {
  passes_dots <- any(vapply(arguments, identical, NA, quote(...)))
  if (typeof(callee) != "closure" || passes_dots) {
    return(read_each(arguments, bound, reader))
  }
  needs <- formal_needs(read_function(callee, reader$reach), formal_names(callee, arguments))
  Map(read_code, arguments, lapply(needs, `%||%`, TRUE), list(bound), list(reader))
}

#' @param name String: a function of R or of a package.
#' @return Function that reads a call of it, or returns `FALSE` to leave it to the general rule. Or `NULL`.
#' @noRd
call_reader <- function(name, reader) {
  switch(name,
    `{` = read_block,
    `function` = function(code, need, bound, reader) read_each(code[2:3], c(bound, names(code[[2]])), reader),
    `for` = read_loop,
    `+` = , `-` = read_sum,
    `<-` = , `=` = , `<<-` = read_assignment,
    `::` = , `:::` = read_package_name,
    `@` = function(code, need, bound, reader) read_each(code[2], bound, reader),
    `$` = , `[[` = read_field,
    `[` = read_subset,
    nrow = , NROW = , is.null = read_outline,
    with = read_with,
    observed = read_observed,
    model.matrix = , model.frame = , lm = , glm = read_model,
    `==` = , `!=` = , `%in%` = , stop = , warning = , message = , cat = read_with_labels,
    ...length = , ...elt = , ...names = read_dots,
    if (!reader$is_packaged) lookup_reader(name)
  )
}

# A fit keeps the twin of a density, for its replicates.
read_observed <- function(code, need, bound, reader) {
  density <- if (length(code) == 2) density_call(code[[2]], function(head) function(x) NULL)
  if (!is.null(density)) read_callee(twin_name(called_name(density$call)), bound, reader)
  FALSE
}

read_dots <- function(code, need, bound, reader) read_each(c(quote(...), as.list(code)[-1]), bound, reader)

read_block <- function(code, need, bound, reader) {
  statements <- as.list(code)[-1]
  for (i in seq_along(statements)) {
    read_code(statements[[i]], TRUE, bound, reader)
    bound <- c(bound, bound_names(statements[[i]]))
  }
}

# A sum of many terms nests too deeply for a recursion.
read_sum <- function(code, need, bound, reader) {
  while (length(code) > 1 && is_call_of(code[[2]], c("+", "-"))) {
    read_each(as.list(code)[-(1:2)], bound, reader)
    code <- code[[2]]
    read_callee(called_name(code), bound, reader)
  }
  read_each(as.list(code)[-1], bound, reader)
}

read_loop <- function(code, need, bound, reader) {
  read_code(code[[3]], TRUE, bound, reader)
  read_code(code[[4]], TRUE, c(bound, as.character(code[[2]])), reader)
}

read_assignment <- function(code, need, bound, reader) {
  target <- code[[2]]
  if (is.name(target) && is_call_of(code[[3]], "function")) {
    reader$own_functions <- c(reader$own_functions, as.character(target))
    bound <- c(bound, as.character(target))
  }
  read_code(code[[3]], TRUE, bound, reader)
  if (is_call_of(code, "<<-")) {
    # It must be there to be assigned to, whatever the function's own variables are called.
    old <- if (is.call(target)) fields_need(NULL, TRUE, "[[") else TRUE
    need_name(assigned_name(target), old, reader$env, reader$reach)
    bound <- setdiff(bound, assigned_name(target))
  }
  if (is.call(target)) {
    read_code(target, TRUE, bound, reader)
  }
  while (is.call(target)) {
    setter <- paste0(deparse1(target[[1]]), "<-")
    read_callee(setter, bound, reader)
    reader$reach$mentioned <- union(reader$reach$mentioned, setter)
    if (!is_call_of(target, c("$", "[[", "["))) read_code(target[[2]], TRUE, bound, reader)
    target <- target[[2]]
  }
}

read_package_name <- function(code, need, bound, reader) {
  if (!isNamespaceLoaded(as.character(code[[2]]))) reader$reach$has_unknown_classes <- TRUE
}

read_field <- function(code, need, bound, reader) {
  via <- called_name(code)
  name <- if (length(code) == 3) if (via == "$") as.character(code[[3]]) else fixed_names(code[[3]])
  if (length(name) != 1 || !nzchar(name)) {
    return(read_with_labels(code, need, bound, reader))
  }
  reader$reach$labels <- union(reader$reach$labels, name)
  read_code(code[[2]], fields_need(name, need, via), bound, reader)
  TRUE
}

# Reads `d[names]`, `d[rows, names]` and `d[rows, ]`.
read_subset <- function(code, need, bound, reader) {
  indices <- as.list(code)[-(1:2)]
  is_index <- !nzchar(names(indices) %||% character(length(indices)))
  is_empty <- vapply(indices, is_empty_argument, NA)
  n <- sum(is_index)
  columns <- if (n %in% 1:2 && all(is_index[seq_len(n)])) fixed_names(indices[[n]])
  part <- if (!is.null(columns)) {
    is_one_column <- identical(unname(is_empty), c(TRUE, FALSE)) && length(columns) == 1
    fields_need(columns, TRUE, c("[", if (!is_one_column) "row.names"))
  } else if (n == 2 && is_empty[2] && is.list(need)) {
    merge_needs(need, fields_need(NULL, TRUE, c("[", "row.names", "dim", "rows")))
  }
  read_code(code[[2]], part %||% TRUE, bound, reader)
  read_with_labels(code[-2], need, bound, reader)
}

#' @return Character vector: the strings of `"a"` or `c("a", "b")`. `NULL` for any other code.
#' @noRd
fixed_names <- function(code) {
  parts <- if (is.call(code) && identical(code[[1]], quote(c))) as.list(code)[-1] else list(code)
  if (all(vapply(parts, function(part) is_string(part) && nzchar(part), NA))) unlist(parts, use.names = FALSE)
}

read_outline <- function(code, need, bound, reader) {
  via <- if (called_name(code) == "is.null") "is.null" else "dim"
  lapply(as.list(code)[-1], read_code, fields_need(NULL, TRUE, via), bound, reader)
}

# The strings in such a call are not names of functions or classes.
read_with_labels <- function(code, need, bound, reader) {
  parts <- as.list(code)[-1]
  labels <- lapply(parts, fixed_names)
  reader$reach$labels <- union(reader$reach$labels, unlist(labels))
  read_each(parts[lengths(labels) == 0], bound, reader)
}

# Reads `with(d, code)`, in which the columns hide other variables.
read_with <- function(code, need, bound, reader) {
  parts <- as.list(code)[-1]
  at <- match("data", formal_names(with, parts))
  hidden <- read_columns(parts, at, "with", bound, reader)
  if (is.null(hidden)) {
    # The data may be an environment, with a scope of its own.
    lapply(parts[-1], note_loose_code, reader$reach, in_frames = FALSE)
    return(FALSE)
  }
  read_each(parts[-at], hidden, reader)
}

# Reads `lm(y ~ x, d)` and the like.
read_model <- function(code, need, bound, reader) {
  parts <- as.list(code)[-1]
  at <- match("data", formal_names(function(formula, data, ...) NULL, parts))
  hidden <- if (called_name(c(parts, NA)[[1]]) == "~") read_columns(parts, at, c("dim", "row.names"), bound, reader)
  if (is.null(hidden)) {
    return(FALSE)
  }
  read_code(parts[[1]], TRUE, hidden, reader)
  read_each(parts[-c(1, at)], bound, reader)
}

# With these, code may read columns that it does not name.
unnamed_columns <- c(".", "...", "get", "get0", "mget", "exists", "do.call", "match.fun")

#' Read the argument of a call whose columns the other arguments name
#'
#' @param parts List: the arguments.
#' @param at Count or `NA`: that one.
#' @return Character vector: `bound`, with any columns that are known. `NULL` if the argument could not be read so.
#' @noRd
read_columns <- function(parts, at, via, bound, reader) {
  names <- unique(unlist(lapply(parts[-at], all.names)))
  if (!is.na(at) && !any(names %in% unnamed_columns) && !"frames" %in% reader$reach$doubts) {
    read_code(parts[[at]], fields_need(names, TRUE, c(via, "scope")), bound, reader)
    data <- known_value(parts[[at]], bound, reader)[[1]]
    as.character(c(bound, if (is.list(data)) names(data)))
  }
}

#' @return List of the one value that a variable or its element has now, or `NULL` if that is not known.
#' @noRd
known_value <- function(code, bound, reader) {
  if (is_call_of(code, "$")) {
    return(known_element(known_value(code[[2]], bound, reader)[[1]], as.character(code[[3]])))
  }
  name <- if (is.name(code)) as.character(code) else ""
  if (name %in% c("", "...", reader$assigned) || "values" %in% reader$reach$doubts) {
    return(NULL)
  }
  reader$reach$assumed <- union(reader$reach$assumed, name)
  if (name %in% bound) known_element(reader$given, name) else find_variable(name, reader$env, reader$reach)$value
}

known_element <- function(x, name) {
  if (is.environment(x)) try_variable(name, x) else if (is.list(x) && name %in% names(x)) unclass(x)[name]
}
