# Follows the variables that code finds without naming them in place: by a string, by quoted code, or by dispatch.
#
# A *template* is a string that the code may build, with `unknown_text` for each part that is not known.

unknown_text <- "\001"

# Beyond this many, the strings that one `paste()` may give count as unknown.
most_templates <- 1000

#' @inherit call_reader params return
#' @noRd
lookup_reader <- function(name) {
  switch(name,
    get = , get0 = , mget = , exists = , dynGet = read_get,
    do.call = , match.fun = , getFunction = read_function_name,
    as.name = , as.symbol = , call = , sym = , parse = , str2lang = , str2expression = , parse_expr = , as.formula = ,
    formula = , reformulate = read_text,
    quote = , bquote = , expression = , substitute = , alist = , expr = , evalq = , update = read_quoted,
    eval = , eval.parent = , eval_tidy = , parent.frame = , sys.frame = , sys.frames = , globalenv = read_frames,
    assign = read_assign,
    environment = , parent.env = read_scope,
    source = , glue = read_unknown_code,
    UseMethod = , NextMethod = , standardGeneric = , callNextMethod = , match.call = , sys.call = read_dispatch,
    paste = , paste0 = , sprintf = read_paste
  )
}

read_get <- function(code, need, bound, reader) {
  parts <- as.list(code)[-1]
  formal <- formal_names(function(x, envir, ..., pos) NULL, parts)
  texts <- if ("x" %in% formal) templates(parts[[match("x", formal)]], bound, reader) else unknown_text
  is_fixed <- !any(is_template(texts))
  where <- match(TRUE, formal %in% c("envir", "pos"))
  if (!is.na(where)) {
    read_code(parts[[where]], if (is_fixed) fields_need(texts, TRUE, "get") else TRUE, bound, reader)
    env <- known_value(parts[[where]], bound, reader)[[1]]
    is_elsewhere <- is.environment(env) && is_local_environment(env)
    if (!(is_elsewhere && isFALSE(parts$inherits))) note_lookup(texts, reader, in_frames = !is_elsewhere)
  } else if (is_fixed && called_name(code) != "dynGet") {
    lapply(texts, read_name, TRUE, bound, reader)
  } else {
    note_lookup(texts, reader)
  }
  read_each(parts[!seq_along(parts) %in% where], bound, reader)
}

read_assign <- function(code, need, bound, reader) {
  parts <- as.list(code)[-1]
  formal <- formal_names(assign, parts)
  name <- if ("x" %in% formal) fixed_names(parts[[match("x", formal)]])
  is_place <- formal %in% c("envir", "pos") & !is.null(name)
  lapply(parts[is_place], read_code, fields_need(name, TRUE, "get"), bound, reader)
  if ("inherits" %in% formal) note_lookup(name %||% unknown_text, reader)
  read_each(parts[!is_place], bound, reader)
}

# Code that passes one of these on, as in `sapply(names, get)`, may look up any of its strings.
finders <- c("get", "get0", "mget", "exists", "as.name", "as.symbol", "str2lang", "str2expression", "parse")

read_function_name <- function(code, need, bound, reader) {
  parts <- as.list(code)[-1]
  at <- match("what", names(parts), nomatch = 1)
  texts <- if (length(parts) > 0) templates(parts[[at]], bound, reader)
  reader$reach$function_templates <- union(reader$reach$function_templates, texts)
  FALSE
}

read_text <- function(code, need, bound, reader) {
  parts <- as.list(code)[-1]
  parts <- if (called_name(code) %in% c("reformulate", "parse")) parts else utils::head(parts, 1)
  reads_file <- called_name(code) == "parse" && !"text" %in% names(parts)
  texts <- if (reads_file) unknown_text else unlist(lapply(parts, templates, bound, reader))
  parsed <- lapply(texts, parse_or_null)
  lapply(parsed, note_loose_code, reader$reach)
  if (any(lengths(parsed) == 0)) {
    note_lookup(words_in(texts[lengths(parsed) == 0]), reader)
  }
  FALSE
}

parse_or_null <- function(text) {
  if (!is_template(text)) {
    tryCatch(suppressWarnings(str2expression(text)), error = function(e) NULL)
  }
}

#' @return Character vector: the texts, and all that could be names in them.
#' @noRd
words_in <- function(texts) {
  texts <- texts[validEnc(texts)]
  unique(c(texts, unlist(strsplit(texts, paste0("[^[:alnum:]._", unknown_text, "]+")))))
}

read_quoted <- function(code, need, bound, reader) {
  lapply(as.list(code)[-1], note_loose_code, reader$reach)
  FALSE
}

# Reads a call that evaluates code, or that hands out a function's frame.
read_frames <- function(code, need, bound, reader) {
  note_lookup(if (is.list(need)) names(need$fields), reader)
  reader$reach$evaluates <- reader$reach$evaluates || startsWith(called_name(code), "eval")
  # As the place of an evaluation, a scope gives up only what the code names.
  parts <- as.list(code)[-1]
  is_scope <- startsWith(called_name(code), "eval") & vapply(parts, called_name, "") %in% c("environment", "parent.env")
  lapply(parts[is_scope], read_code, fields_need(NULL, TRUE, "scope"), bound, reader)
  read_each(parts[!is_scope], bound, reader)
}

# Reads a call that may hand out the environment in which a function was made.
read_scope <- function(code, need, bound, reader) {
  name <- called_name(code)
  argument <- if (length(code) > 1) known_value(code[[2]], bound, reader)[[1]]
  if (name == "environment" && is.environment(environment(argument %||% NA))) {
    follow_environment(environment(argument), need, reader$reach)
  } else if (identical(code, quote(parent.env(environment())))) {
    follow_environment(reader$env, need, reader$reach)
  } else if (length(code) > 1 && isTRUE(need)) {
    reader$reach$lists_scopes <- TRUE
  }
  read_frames(code, need, bound, reader)
}

read_unknown_code <- function(code, need, bound, reader) {
  note_lookup(unknown_text, reader)
  FALSE
}

read_dispatch <- function(code, need, bound, reader) {
  reader$hides_arguments <- TRUE
  if (called_name(code) == "UseMethod") {
    reader$reach$generics <- union(reader$reach$generics, unlist(lapply(as.list(code)[-1], fixed_names)))
  }
  FALSE
}

read_paste <- function(code, need, bound, reader) {
  reader$reach$built <- union(reader$reach$built, templates(code, bound, reader))
  FALSE
}

#' @return Character vector of templates, for all strings that the code may give.
#' @noRd
templates <- function(code, bound, reader) {
  name <- called_name(code)
  parts <- if (is.call(code)) as.list(code)[-1]
  if (name %in% c("paste", "paste0")) {
    pasted_templates(parts, if (name == "paste") " " else "", bound, reader)
  } else if (name == "sprintf" && length(parts) > 0) {
    gsub("%[^[:alpha:]%]*[[:alpha:]]", unknown_text, templates(parts[[1]], bound, reader))
  } else if (name %in% c("c", "[", "[[", "if")) {
    unlist(lapply(parts[switch(name, c = TRUE, `if` = -1, 1)], templates, bound, reader))
  } else if (!name %in% c("function", "~", "::")) {
    value_templates(if (is.language(code)) known_value(code, bound, reader) else list(code))
  }
}

#' @param known List from `known_value()`.
#' @noRd
value_templates <- function(known) {
  value <- known[[1]]
  if (is.null(known)) {
    unknown_text
  } else if (is.list(value)) {
    unlist(lapply(unclass(value), function(part) value_templates(list(part))))
  } else if (is.atomic(value)) {
    value <- unique(value)
    if (length(value) > most_templates) unknown_text else as.character(value[!is.na(value)])
  }
}

pasted_templates <- function(parts, sep, bound, reader) {
  pieces <- lapply(parts, function(part) templates(part, bound, reader) %||% unknown_text)
  labels <- names(pieces) %||% character(length(pieces))
  glue <- c(pieces[["sep"]] %||% sep)[1]
  collapse <- pieces[["collapse"]]
  pieces <- Filter(length, pieces[!labels %in% c("sep", "collapse")])
  pieces[lengths(pieces) > 1 & prod(lengths(pieces)) > most_templates] <- unknown_text
  texts <- Reduce(function(a, b) c(outer(a, b, paste, sep = glue)), pieces)
  if (is.null(collapse)) {
    return(texts)
  }
  # Which pieces are joined is not known. Only a separator that is no part of a name keeps their names apart.
  if (grepl("^[^[:alnum:]._\001]+$", collapse[1])) paste(texts, collapse = collapse[1]) else unknown_text
}

is_template <- function(texts) grepl(unknown_text, texts, fixed = TRUE, useBytes = TRUE)

partly_known <- function(texts) texts[!is_unknown(texts)]

is_unknown <- function(texts) grepl(paste0("^", unknown_text, "+$"), texts, useBytes = TRUE)

#' @param names Character vector.
#' @param texts Character vector of templates.
#' @return Logical vector: whether each name fits any of them.
#' @noRd
fits_templates <- function(names, texts) {
  is_open <- is_template(texts)
  patterns <- sprintf("^\\Q%s\\E$", gsub(unknown_text, "\\E.*\\Q", texts[is_open], fixed = TRUE))
  Reduce(`|`, lapply(patterns, grepl, names, perl = TRUE), names %in% texts)
}

#' Note that variables may be looked up by these names, in any scope
#'
#' @param texts Character vector of templates.
#' @param in_frames Flag: whether the search may start in the function's own frame.
#' @noRd
note_lookup <- function(texts, reader, in_frames = TRUE) {
  reach <- reader$reach
  reach$variable_templates <- union(reach$variable_templates, texts)
  if (in_frames) {
    note_doubt("frames", reach)
    env <- if (any(is_unknown(texts))) reader$env
    while (!is.null(env) && is_local_environment(env)) {
      need_all_variables(env, reach)
      env <- parent.env(env)
    }
  }
}

#' Note code that may be evaluated in any scope
#'
#' @param in_frames Flag: whether that includes the frames of the user's functions.
#' @noRd
note_loose_code <- function(code, reach, in_frames = TRUE) {
  if (is.language(code) && !is_empty_argument(code)) {
    reach$loose <- unique(c(reach$loose, list(code)))
    if (in_frames) note_doubt("frames", reach)
  }
}

#' Look in every scope that has been found for all that may be looked up there
#' @noRd
follow_lookups <- function(reach) {
  loose <- c(reach$loose, if (reach$evaluates || "update" %in% reach$mentioned) reach$stored)
  for (env in reach$scopes) {
    lapply(loose, function(code) read_code(code, TRUE, character(), new_reader(code, env, reach)))
  }
  enclosures <- reach$enclosures
  if (reach$lists_scopes) {
    lapply(enclosures[-1], need_all_variables, reach)
  }
  names <- c(list(global_names(reach)), lapply(enclosures[-1], binding_names))
  # Listing all that is attached is slow, and most code has no string that could name any of it.
  has_texts <- any(lengths(mget(c("strings", "variable_templates", "function_templates"), reach)) > 0)
  attached <- if (has_texts) .packages()
  exported <- lapply(attached, function(package) names(as.environment(paste0("package:", package))))
  wanted <- looked_up_names(unique(unlist(c(names, exported))), reach)
  for (i in seq_along(enclosures)) {
    env <- enclosures[[i]]
    methods <- Filter(function(name) may_be_dispatched(name, env, reach), grep(".[.].", names[[i]], value = TRUE))
    lapply(grep("^([$]|[[]{1,2}|dim|with)(<-)?[.]", methods, value = TRUE), note_doubt, reach)
    called <- names[[i]][names[[i]] %in% wanted$functions | wanted$any_local_function & i > 1]
    lapply(c(called, methods), need_name, TRUE, env, reach, "function")
    lapply(intersect(names[[i]], wanted$variables), need_name, TRUE, env, reach)
  }
  is_used <- vapply(exported, function(names) any(c(wanted$variables, wanted$functions) %in% names), NA)
  reach$packages <- union(reach$packages, attached[is_used])
}

#' @param names Character vector.
#' @return List: those of the names that may be looked up as `variables`, and as `functions`; and whether
#'   `any_local_function` may be.
#' @noRd
looked_up_names <- function(names, reach) {
  # A name that is not known where it is looked up may come from any string.
  variables <- reach$variable_templates
  variables <- c(variables, if (any(is_unknown(variables))) words_in(c(reach$strings, reach$labels, reach$built)))
  built <- if (any(is_unknown(reach$function_templates))) reach$built
  fitting <- function(texts) names[fits_templates(names, partly_known(texts))]
  list(
    variables = fitting(variables), functions = fitting(c(reach$strings, reach$function_templates, built)),
    any_local_function = any(is_unknown(built))
  )
}

# Nothing calls these on the way to a number, unless the code says so.
display_generics <- c("print", "format", "toString", "summary", "plot", "lines", "points", "str", "knit_print")

#' Test whether a function could be an S3 method that the code reaches
#'
#' @param name String with a dot.
#' @param env Environment that has it.
#' @noRd
may_be_dispatched <- function(name, env, reach) {
  dots <- setdiff(gregexpr(".", name, fixed = TRUE)[[1]], c(1, nchar(name)))
  is_reached <- function(generic, class) {
    is_named <- generic %in% c(reach$mentioned, group_generics, "Complex")
    may_be_called <- is_named || !generic %in% display_generics && exists(generic, env)
    generic %in% reach$generics || may_be_called && may_have_class(class, is_named, reach)
  }
  length(dots) > 0 && any(mapply(is_reached, substring(name, 1, dots - 1), substring(name, dots + 1)))
}

#' @param from_packages Flag: whether to count the classes that the code could get from a package without naming them.
#' @noRd
may_have_class <- function(class, from_packages, reach) {
  fits_templates(class, c(reach$classes, reach$strings, partly_known(reach$built))) ||
    from_packages && (reach$has_unknown_classes || is_class_of_a_package(class))
}

is_class_of_a_package <- function(class) {
  methods <- lapply(loadedNamespaces(), function(package) names(asNamespace(package)[[".__S3MethodsTable__."]]))
  class %in% c(implicit_classes, "list") || any(endsWith(c(names(baseenv()), unlist(methods)), paste0(".", class)))
}
