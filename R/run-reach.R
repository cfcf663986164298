# Finds all that the user's functions can reach, by reading their code.

#' Find the variables and attached packages that an object's functions and formulas use
#'
#' A function is serialised with its enclosing environments, but without the global one or anything attached.
#'
#' @param object Any object.
#' @return List:
#'   * `globals`: a named list;
#'   * `locals`: for each other environment, a list of that `env` and the `values` that are read from it;
#'   * `packages`, `mentioned` and `written`: the attached packages, all names and strings in the code, and the
#'     variables outside itself that it assigns to;
#'   * `compiled`: a flag;
#'   * `lacking`: the elements that it reads, but that a fit has dropped.
#' @noRd
find_globals <- function(object, reach = trace_reach(object)) {
  records <- lapply(reach$places[-1], function(place) {
    values <- place_field(place, "value")
    has <- function(flag) as.logical(place_field(place, flag))
    # An environment that is kept whole may hold much that has nothing to do with the model.
    is_named <- has("is_named") | place$is_passed_on & names(values) %in% reach$mentioned
    list(env = place$env, values = values[is_named & names(values) != "..." & !has("is_active")])
  })
  c(
    list(globals = place_field(reach$places[[1]], "value"), locals = Filter(has_values, records)),
    list(mentioned = c(reach$mentioned, reach$strings, reach$labels)),
    mget(c("packages", "written", "compiled", "lacking"), reach)
  )
}

has_values <- function(record) length(record$values) > 0

#' Follow an object's code to the variables that it needs, and those to their code
#'
#' @param records List of records, as `run-changed.R` describes, with the global one first. Their values stand in for
#'   the session's. Or `NULL`.
#' @param doubts Character vector: the assumptions that an earlier attempt found to be false. `"frames"` means that
#'   functions may read their arguments without naming them, and `"values"` that the code changes variables whose values
#'   were relied on. Any other is a user's method that may read more of an object than it is asked for.
#' @return A *reach*: an environment of all that was found. Its `places` have the needs and values of the variables in
#'   each environment, the global one first.
#' @noRd
trace_reach <- function(object, records = NULL, doubts = character()) {
  reach <- new_reach(records, doubts)
  follow_object(object, TRUE, reach)
  findings <- function() c(reach$followed, lengths(mget(c(reach_words, reach_lists), reach)))
  repeat {
    follow_waiting(reach)
    before <- findings()
    follow_lookups(reach)
    follow_waiting(reach)
    if (identical(findings(), before)) {
      break
    }
  }
  found <- union(reach$new_doubts, if (any(reach$assumed %in% reach$written)) "values")
  if (all(found %in% doubts)) reach else trace_reach(object, records, union(doubts, found))
}

# Variables wait their turn in a linked list, so that a long chain of them does not overflow the stack.
follow_waiting <- function(reach) {
  while (!is.null(reach$waiting)) {
    first <- reach$waiting
    reach$waiting <- first$rest
    reach$followed <- reach$followed + 1
    follow_object(first$value, first$need, reach)
  }
}

reach_words <- c(
  "packages", "mentioned", "written", "lacking", "new_doubts",
  "assumed", # variables whose present values were relied on
  "strings", "labels", # all strings in code and data: those that may name a function or a class, and the others
  "built", "variable_templates", "function_templates", # what the code pastes together, and what it looks up
  "classes", "generics" # of the objects, and of the user's own `UseMethod()`
)

reach_lists <- c(
  "places",
  "scopes", "enclosures", # where code looks up names; and those with their parents
  "loose", "stored" # code that is held as data; and that which only a fitted model or the like holds
)

new_reach <- function(records = NULL, doubts = character()) {
  reach <- list2env(parent = emptyenv(), list(
    doubts = doubts, followed = 0, compiled = FALSE, evaluates = FALSE, lists_scopes = FALSE,
    has_unknown_classes = FALSE, draw_needs = list(), searched = new.env(parent = emptyenv())
  ))
  for (name in reach_words) reach[[name]] <- character()
  for (name in reach_lists) reach[[name]] <- list()
  for (name in c("place_of", "readers", "calls", "is_scope", "recorded")) reach[[name]] <- utils::hashtab("address")
  for (record in records) utils::sethash(reach$recorded, record$env, list2env(as.list(record$values)))
  reach$globals <- if (!is.null(records)) as.list(records[[1]]$values)
  # Recorded globals stand for all of the session's.
  is_searched <- is.null(records) | startsWith(search(), "package:")
  reach$search_path <- lapply(which(is_searched), as.environment)
  note_scope(globalenv(), reach)
  place_of(globalenv(), reach)
  reach
}

note_doubt <- function(doubt, reach) reach$new_doubts <- union(reach$new_doubts, doubt)

note_scope <- function(env, reach) {
  if (!isTRUE(utils::gethash(reach$is_scope, env))) {
    append_to(reach, "scopes", env)
    at <- env
    while (is.null(utils::gethash(reach$is_scope, at)) && (is_local_environment(at) || identical(at, globalenv()))) {
      utils::sethash(reach$is_scope, at, FALSE)
      append_to(reach, "enclosures", at)
      at <- parent.env(at)
    }
    utils::sethash(reach$is_scope, env, TRUE)
  }
}

append_to <- function(env, name, item) env[[name]] <- c(env[[name]], list(item))

follow_object <- function(x, need, reach) {
  if (is.object(x)) {
    reach$classes <- union(reach$classes, .class2(x))
  }
  if (is.language(x) && !is.null(attr(x, ".Environment"))) {
    return(follow_formula(x, reach))
  }
  switch(typeof(x),
    character = follow_strings(possible_names(list(x)), reach),
    list = follow_list(x, need, reach),
    pairlist = follow_list(as.list(x), TRUE, reach),
    closure = if (isTRUE(need) || is.null(need$is_read)) read_function(x, reach),
    environment = follow_environment(x, need, reach),
    externalptr = reach$compiled <- TRUE,
    note_loose_code(x, reach)
  )
  if (!is.null(attributes(x)) && !(is.list(x) && can_be_cut(x, need, reach))) {
    follow_attributes(attributes(x), reach)
  }
}

source_attributes <- c("srcref", "srcfile", "wholeSrcref")

label_attributes <- c("names", "dimnames", "row.names")

follow_attributes <- function(attributes, reach) {
  labels <- Filter(is.character, c(attributes["names"], attributes[["dimnames"]]))
  reach$labels <- union(reach$labels, possible_names(labels))
  others <- attributes[!names(attributes) %in% c(label_attributes, source_attributes, "class", "tmcmc_dropped")]
  # A pointer in an attribute, as of a data.table, is no compiled code.
  lapply(Filter(Negate(is_pointer), others), follow_part, TRUE, TRUE, reach)
}

#' Look through a list a whole level at a time, since data may have very many parts
#'
#' @return List of character vectors: its `strings`, `labels` and `classes`. `NULL` unless it holds only vectors.
#' @noRd
plain_contents <- function(x) {
  flatten <- function(lists) unlist(lists, recursive = FALSE, use.names = FALSE)
  found <- list()
  level <- list(x)
  while (length(level) > 0) {
    types <- vapply(level, typeof, "")
    if (!all(types %in% c("NULL", "logical", "integer", "double", "complex", "character", "raw", "list"))) {
      return(NULL)
    }
    attributes <- unlist(lapply(level, attributes), recursive = FALSE)
    is_named <- function(names) names(attributes) %in% names
    if (any(is_named("tmcmc_dropped"))) {
      return(NULL)
    }
    found$strings <- c(found$strings, possible_names(level[types == "character"]))
    found$labels <- c(found$labels, possible_names(attributes[is_named("names")]))
    found$classes <- c(found$classes, unique(flatten(attributes[is_named("class")])))
    others <- unname(attributes[!is_named(c(label_attributes, "class"))])
    level <- c(flatten(lapply(level[types == "list"], unclass)), others)
  }
  if (!any(startsWith(as.character(found$classes), "tmcmc_"))) found
}

#' @param vectors List of character vectors.
#' @return Their distinct strings, but for those of a vector with too many to be names, such as a column of identifiers.
#' @noRd
possible_names <- function(vectors) {
  is_varied <- function(x) length(unique(unclass(x)[spaced_indices(length(x), 10 * most_templates)])) > most_templates
  long <- which(lengths(vectors) > most_templates)
  vectors[long[vapply(vectors[long], is_varied, NA)]] <- NULL
  as.character(unique(unlist(vectors, use.names = FALSE)))
}

follow_strings <- function(x, reach) {
  x <- x[!is.na(x) & validEnc(x) & Encoding(x) != "bytes"]
  reach$strings <- union(reach$strings, x)
  for (text in grep("~", x, fixed = TRUE, value = TRUE)) {
    note_loose_code(parse_or_null(text), reach)
  }
}

follow_list <- function(x, need, reach) {
  contents <- if (isTRUE(need)) plain_contents(x)
  if (!is.null(contents)) {
    reach$labels <- union(reach$labels, contents$labels)
    reach$classes <- union(reach$classes, contents$classes)
    return(follow_strings(as.character(contents$strings), reach))
  }
  reach$lacking <- union(reach$lacking, lacking_parts(x, need, reach))
  needs <- element_needs(x, need, reach)
  parts <- unclass(x)
  is_ours <- any(startsWith(as.character(oldClass(x)), "tmcmc_"))
  is_model <- is.object(x) && !is_ours && isTRUE(need)
  # Methods such as `predict()` evaluate parts of a model's call. They have no use for its data if it holds them.
  if (is_model && is.call(parts[["call"]])) {
    arguments <- as.list(parts[["call"]])[-1]
    lapply(arguments[names(arguments) != "data" | is.null(parts[["model"]])], note_loose_code, reach, in_frames = FALSE)
  }
  # The package's own strings, such as labels, name nothing of the user's.
  for (i in which(lengths(needs) > 0 & !(is_ours & vapply(parts, is.atomic, NA)))) {
    follow_part(parts[[i]], needs[[i]], is_model, reach)
  }
}

#' @param is_stored Flag: whether the part belongs to an object such as a fitted model, which seldom runs its code.
#' @noRd
follow_part <- function(part, need, is_stored, reach) {
  if (is_stored && is.language(part) && is.null(attr(part, ".Environment"))) {
    reach$stored <- unique(c(reach$stored, list(part)))
  } else {
    follow_object(part, need, reach)
  }
}

follow_formula <- function(x, reach) {
  env <- attr(x, ".Environment")
  code <- as.call(c(quote(list), as.list(unclass(x)), attr(x, "predvars")))
  if (is.environment(env)) read_code(code, TRUE, character(), new_reader(code, env, reach))
}

follow_environment <- function(env, need, reach) {
  if (identical(env, globalenv())) {
    lapply(if (is.list(need)) names(need$fields), need_name, TRUE, env, reach)
  } else if (is_local_environment(env)) {
    reach$lacking <- union(reach$lacking, lacking_parts(env, need, reach))
    place <- place_of(env, reach)
    place$is_object <- TRUE
    if (can_be_cut(env, need, reach)) {
      for (name in names(need$fields)) {
        # Code that is evaluated in an environment also sees its parents.
        is_seen <- exists(name, env, inherits = FALSE) || "scope" %in% need$via
        if (is_seen) need_name(name, need$fields[[name]], env, reach)
      }
    } else {
      place$is_passed_on <- TRUE
      need_all_variables(env, reach)
    }
    note_scope(env, reach)
  }
}

need_all_variables <- function(env, reach) {
  place <- place_of(env, reach)
  if (!place$is_whole) {
    place$is_whole <- TRUE
    lapply(sort(binding_names(env), method = "radix"), need_variable, TRUE, place, reach, is_named = FALSE)
  }
}

#' Need the variable that a name finds
#'
#' @param mode String: `"function"` skips other variables, as a call does.
#' @return Its value, with `NA` for `NULL`. `NULL` if it belongs to a package, or is not there.
#' @noRd
need_name <- function(name, need, env, reach, mode = "any") {
  found <- find_variable(name, env, reach, mode)
  if (is.null(found$home)) {
    return(NULL)
  }
  if (is_package_environment(found$home)) {
    reach$packages <- union(reach$packages, attached_package_name(found$home))
    if (name == ".GlobalEnv") follow_environment(globalenv(), need, reach)
    return(NULL)
  }
  place <- place_of(if (found$is_global) globalenv() else found$home, reach)
  need_variable(name, need, place, reach, value = found$value)
  found$value[[1]] %||% NA
}

#' @return List: the variable's `home`, whether it `is_global`, and its `value` as from `try_variable()`. Or `NULL`.
#' @noRd
find_variable <- function(name, env, reach, mode = "any") {
  while (!identical(env, globalenv()) && !identical(env, emptyenv())) {
    if (exists(name, env, inherits = FALSE)) {
      value <- variable_value(name, env, reach)
      if (mode == "any" || is.function(value[[1]])) {
        return(list(home = env, is_global = FALSE, value = value))
      }
    }
    env <- parent.env(env)
  }
  if (identical(env, globalenv())) {
    # Most names are R's own, at the far end of the search path, and come up again and again.
    key <- paste(mode, name)
    reach$searched[[key]] <- reach$searched[[key]] %||% list(find_on_search_path(name, reach, mode))
    reach$searched[[key]][[1]]
  }
}

find_on_search_path <- function(name, reach, mode) {
  is_wanted <- function(value) mode == "any" || is.function(value[[1]])
  if (name %in% names(reach$globals) && is_wanted(reach$globals[name])) {
    return(list(home = globalenv(), is_global = TRUE, value = reach$globals[name]))
  }
  for (env in reach$search_path) {
    if (exists(name, env, inherits = FALSE)) {
      value <- try_variable(name, env)
      if (is_wanted(value)) {
        return(list(home = env, is_global = TRUE, value = value))
      }
    }
  }
}

#' @param value As from `try_variable()`.
#' @param is_named Flag: whether the code asks for this very variable.
#' @noRd
need_variable <- function(name, need, place, reach, is_named = TRUE, value = variable_value(name, place$env, reach)) {
  old <- place$variables[[name]]
  need <- merge_needs(old$need, need)
  if (!is.null(value)) {
    place$variables[[name]] <- list(
      value = value[[1]], need = need, is_named = is_named || isTRUE(old$is_named),
      is_active = !identical(place$env, globalenv()) && bindingIsActive(name, place$env)
    )
    if (!identical(need, old$need)) reach$waiting <- list(value = value[[1]], need = need, rest = reach$waiting)
  }
}

#' @param field String: `"value"`, `"need"`, `"is_named"` or `"is_active"`.
#' @return Named list: that of each variable, in the order of their names.
#' @noRd
place_field <- function(place, field) {
  variables <- as.list(place$variables, all.names = TRUE)
  lapply(variables[order(as.character(names(variables)), method = "radix")], `[[`, field)
}

#' @return A *place*: an environment with those `variables` of `env` that code may read.
#' @noRd
place_of <- function(env, reach) {
  place <- utils::gethash(reach$place_of, env)
  if (is.null(place)) {
    place <- list2env(parent = emptyenv(), list(
      env = env, variables = new.env(parent = emptyenv()), is_whole = FALSE, is_object = FALSE, is_passed_on = FALSE
    ))
    utils::sethash(reach$place_of, env, place)
    append_to(reach, "places", place)
  }
  place
}

#' @return As `try_variable()`, but the recorded value if there is one, and the function of a local active binding.
#' @noRd
variable_value <- function(name, env, reach) {
  recorded <- utils::gethash(reach$recorded, env)
  if (!is.null(recorded) && exists(name, recorded, inherits = FALSE)) {
    list(recorded[[name]])
  } else if (!exists(name, env, inherits = FALSE)) {
    NULL
  } else if (bindingIsActive(name, env)) {
    list(activeBindingFunction(name, env))
  } else {
    try_variable(name, env)
  }
}

#' @return List of its one value, or `NULL` if it cannot be read, as a missing argument cannot.
#' @noRd
try_variable <- function(name, env) {
  tryCatch(error = function(e) NULL, suppressWarnings(list(
    if (name == "...") eval(as.call(list(list, quote(...))), env) else get(name, env, inherits = FALSE)
  )))
}

binding_names <- function(env) ls(envir = env, all.names = TRUE, sorted = FALSE)

global_names <- function(reach) {
  if (!is.null(reach$globals)) {
    return(as.character(names(reach$globals)))
  }
  unlist(lapply(which(!startsWith(search(), "package:")), function(i) binding_names(as.environment(i))))
}

#' @return Flag: whether `serialize()` writes the environment's contents, and not just its name.
#' @noRd
is_local_environment <- function(env) {
  !identical(env, globalenv()) && !identical(env, emptyenv()) && !is_package_environment(env)
}

attached_package_name <- function(env) {
  name <- as.character(attr(env, "name"))
  substring(name[startsWith(name, "package:")], nchar("package:") + 1)
}
