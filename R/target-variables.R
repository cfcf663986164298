#' Name every variable: `x[i]` if it has no name, and `b[1]`, `b[2]` if a name is repeated
#'
#' @param given Character vector, in which names may be empty or `NA`. Or `NULL`.
#' @param d Count.
#' @return Character vector of `d` distinct names.
#' @noRd
variable_names <- function(given, d) {
  variables <- number_repeats(fill_names(given, d))
  if (anyDuplicated(variables)) {
    stop_tmcmc(
      "names", "`init` has more than one variable called ",
      enumerate(backtick(unique(variables[duplicated(variables)]))),
      ".\nGive each its own name, or remove the names with `unname()`."
    )
  }
  variables
}

# Warm-up takes about 3 kB for each variable, and names and states take 200 bytes. So these need 15 GB and 2 GB.
most_variables <- c(adapting = 5e6, fixed = 1e7)

#' Refuse a model that is too large, before any time goes into naming its variables
#'
#' @param n Count of variables.
#' @param name String: the argument that holds them.
#' @param adapts Flag: whether the run adapts.
#' @noRd
check_variable_count <- function(n, name, adapts = FALSE) {
  if (n > most_variables[[if (adapts) "adapting" else "fixed"]]) {
    stop_tmcmc(
      "length", "`", name, "` has ", counted(n, "variable"), ", but the limit is ",
      format_count(most_variables[["adapting"]]), ", or ", format_count(most_variables[["fixed"]]), " with ",
      "`adapt = FALSE`.\nIf it holds data, pass those through `...` instead."
    )
  }
}

#' @param stem String: what an element without a name is called, before its index.
#' @return Character vector of `d` names.
#' @noRd
fill_names <- function(given, d, stem = "x") {
  labels <- given %||% character(d)
  gaps <- which(is.na(labels) | labels == "")
  replace(labels, gaps, sprintf("%s[%d]", stem, gaps))
}

number_repeats <- function(labels) {
  at <- which(labels %in% labels[duplicated(labels)])
  if (length(at) > 0) {
    labels[at] <- sprintf("%s[%d]", labels[at], stats::ave(at, match(labels[at], labels), FUN = seq_along))
  }
  labels
}

#' Name the elements of a block as the posterior package does: `beta[1]`, `beta[wt]` or `S[2,1]`
#'
#' @param label String.
#' @param dim Integer vector: the block's dimensions, or its length.
#' @param dimnames List with the names along each dimension, or `NULL`.
#' @return Character vector.
#' @noRd
element_names <- function(label, dim, dimnames = NULL) {
  places <- arrayInd(seq_len(prod(dim)), dim)
  indices <- lapply(seq_along(dim), function(j) index_labels(dimnames[[j]], dim[j])[places[, j]])
  sprintf("%s[%s]", label, do.call(paste, c(indices, sep = ",")))
}

#' @param given Character vector or `NULL`: the names along one dimension.
#' @param n Count: its length.
#' @return Character vector: the names if they tell all `n` apart, and otherwise the positions.
#' @noRd
index_labels <- function(given, n) {
  positions <- sprintf("%d", seq_len(n))
  is_text <- !is.na(given) & nzchar(given) & is_readable(given)
  labels <- if (all(is_text)) without_commas(given)
  if (length(labels) == 0 || anyDuplicated(labels) || identical(labels, positions)) {
    return(positions)
  }
  # posterior would take whole numbers for positions, and so would a selection.
  numbers <- suppressWarnings(as.numeric(enc2native(labels)))
  needs_quotes <- isTRUE(all(numbers == round(numbers))) || any(labels %in% positions & labels != positions)
  if (needs_quotes) paste0("'", labels, "'") else labels
}

is_readable <- function(text) validEnc(as.character(text)) & Encoding(as.character(text)) != "bytes"

# posterior starts a new dimension at each comma.
without_commas <- function(text) gsub(",", ";", unname(text), fixed = TRUE)

#' Check a selection of variables, before the variables are known
#'
#' @param x Any object.
#' @param name String: the argument's name.
#' @return `x`: distinct names, or distinct positions.
#' @noRd
check_selection <- function(x, name) {
  is_position <- is.numeric(x) && all(x >= 1 & x == round(x), na.rm = TRUE)
  if (!(is.character(x) || is_position) || length(x) == 0 || anyNA(x)) {
    stop_argument(name, "names or positions of variables", x)
  }
  if (anyDuplicated(x)) {
    stop_tmcmc("variable", "`", name, "` has ", x[anyDuplicated(x)], " more than once.")
  }
  x
}

#' @param variables Character vector: the names to select from. Its own names, if any, select too.
#' @return Integer vector of positions. A block's name selects all its elements.
#' @noRd
select_variables <- function(x, name, variables) unique(unlist(match_variables(x, name, variables)))

#' @return List with an integer vector for each element of `x`.
#' @noRd
match_variables <- function(x, name, variables) {
  check_selection(x, name)
  exact <- if (is.character(x)) find_variables(x, variables) else match(x, seq_along(variables))
  index <- as.list(exact)
  for (i in which(is.na(exact))) {
    index[[i]] <- which(is.character(x) & startsWith(variables, paste0(x[i], "[")) & endsWith(variables, "]"))
  }
  if (any(lengths(index) == 0)) {
    stop_tmcmc(
      "variable", "`", name, "` refers to ", enumerate(backtick(x[lengths(index) == 0])),
      ", which is not among the ", counted(length(variables), "variable"), ": ",
      enumerate(variables), "."
    )
  }
  index
}

#' @param x Character vector.
#' @return Integer vector: the variable that each names, as reported, by position or with its own commas; or `NA`.
#' @noRd
find_variables <- function(x, variables) {
  found <- match(x, c(variables, names(variables)))
  left <- which(is.na(found) & is_readable(x) & length(names(variables)) > 0)
  if (length(left) > 0) {
    found[left] <- match(without_commas(x[left]), without_commas(variables))
  }
  (found - 1L) %% length(variables) + 1L
}

#' Give every variable a value: recycled, in order, or by name
#'
#' @param values Numeric vector, or named list of them. A name may be that of a block.
#' @param default Number, for the variables that named values leave out.
#' @return Unnamed vector.
#' @noRd
expand_to_variables <- function(values, name, default, variables) {
  given <- names(values)
  named <- !is.na(given) & given != ""
  in_order <- length(values) == length(variables) && all(number_repeats(given[named]) == variables[named])
  if (!is.list(values) && (!any(named) || in_order)) {
    return(recycle(values, name, length(variables)))
  }
  if (sum(named) < length(values)) {
    stop_tmcmc("names", "`", name, "` has names on some elements only.\nName all, or none.")
  }
  numbered <- number_repeats(given)
  index <- match_variables(ifelse(is.na(find_variables(numbered, variables)), given, numbered), name, variables)
  index <- Map(named_elements, index, given, values, MoreArgs = list(variables))
  expanded <- rep(default, length(variables))
  # Blocks come first, so that a value for one of their elements prevails.
  for (i in order(-lengths(index))) {
    expanded[index[[i]]] <- recycle(values[[i]], paste0(name, "$", given[i]), length(index[[i]]))
  }
  expanded
}

#' @param index Integer vector: the elements of a block.
#' @param label String: its name.
#' @param values Vector.
#' @return Those of its elements that the values name, as in `list(beta = c(wt = 0))`; or else all.
#' @noRd
named_elements <- function(index, label, values, variables) {
  if (is.null(names(values)) || all(variables[index] == names(variables)[index])) {
    return(index)
  }
  spelt <- function(form) match(sprintf(form, label, without_commas(names(values))), variables[index])
  found <- pmin(spelt("%s[%s]"), spelt("%s['%s']"), na.rm = TRUE)
  if (anyNA(found) || anyDuplicated(found)) index else index[found]
}
