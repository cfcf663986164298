# Merges the values of two paths. Numbers of one form merge into a `select` instruction. Anything else, such as a
# matrix or NULL, stays a *choice* until code asks about it. That code is then translated for each alternative.

#' @param path The path on which the value is `yes`.
#' @param is_flat Flag: whether `flatten_choice()` has already tried to merge it.
#' @noRd
new_choice <- function(path, yes, no, is_flat = FALSE) {
  new_special("choice", path = path, yes = yes, no = no, is_flat = is_flat)
}

is_choice <- function(value) is_special(value, "choice")

#' @param path A path inside the current one, on which the value is `yes`.
#' @noRd
merge_values <- function(path, yes, no) {
  if (identical(yes, no)) {
    return(yes)
  }
  select_values(literal_value(path_literal(path)), yes, no) %||% new_choice(path, yes, no)
}

#' @param test Dependent logical value that is never NA.
#' @return One value that is `yes` where the test holds and `no` elsewhere, or `NULL` if their forms differ.
#' @noRd
select_values <- function(test, yes, no) {
  if (length(yes) != length(no) || length(yes) == 0) {
    NULL
  } else if (is_numbers(yes) && is_numbers(no)) {
    select_numbers(test, yes, no)
  } else if (is.list(yes) && is.list(no) && identical(attributes(yes), attributes(no))) {
    select_elements(test, yes, no)
  }
}

select_elements <- function(test, yes, no) {
  merged <- unclass(yes)
  for (i in which(!mapply(identical, yes, no))) {
    element <- select_values(test, yes[[i]], no[[i]])
    if (is.null(element)) {
      return(NULL)
    }
    merged[[i]] <- element
  }
  `attributes<-`(merged, exact_attributes(yes))
}

select_numbers <- function(test, yes, no) {
  form <- merged_attributes(yes, no)
  if (is.null(form)) {
    return(NULL)
  }
  type <- max(type_of(yes), type_of(no))
  note_merged_types(yes, no)
  # A constant's type and names are taken as known, so a value in which they vary must stay dependent.
  has_other_names <- !identical(attributes(yes), attributes(no))
  yes <- without_attributes(yes)
  no <- without_attributes(no)
  merged <- if (isTRUE(yes) && isFALSE(no)) {
    test
  } else if (isFALSE(yes) && isTRUE(no)) {
    literal_value(-as_literal(test))
  } else {
    differ <- which(yes != no | is.na(yes) | is.na(no) | type_of(yes) != type_of(no) | has_other_names)
    with_type(replace(yes, differ, if (length(differ) > 0) select(test, yes[differ], no[differ]) else yes[0]), type)
  }
  `attributes<-`(merged, form)
}

#' @return List: the attributes of a merge of two arrays of one length, or `NULL` if they cannot merge.
#' @noRd
merged_attributes <- function(yes, no) {
  same_kind <- (type_of(yes) == logical_type) == (type_of(no) == logical_type)
  if (same_kind && identical(attributes(yes), attributes(no))) {
    return(as.list(attributes(yes)))
  }
  # A guard often returns a bare -Inf or NA, where the other arm has a named number or a 1 x 1 matrix.
  is_simple <- function(x) !is.object(x) && (length(x) == 1 || is.null(dim(x)))
  if (all(is_simple(yes), is_simple(no), any(same_kind, identical(yes, NA), identical(no, NA)))) {
    list(names = unknown_names(seq_along(yes)))
  }
}

#' Merge what can be merged in a nest of choices, in a way that is right on every path
#' @noRd
flatten_choice <- function(value) {
  nest <- list()
  while (is_choice(value) && !value$is_flat) {
    nest[[length(nest) + 1]] <- value
    value <- value$no
  }
  for (outer in rev(nest)) {
    value <- select_values(outer$path$condition, outer$yes, value) %||% new_choice(outer$path, outer$yes, value, TRUE)
  }
  value
}

#' Translate what a function makes of each alternative of a choice
#'
#' @param f Function of a value.
#' @noRd
split_choice <- function(choice, f) {
  truth <- path_truth(choice$path)
  if (is.na(truth)) {
    branch(path_literal(choice$path), f(choice$yes), f(choice$no))
  } else {
    f(if (truth) choice$yes else choice$no)
  }
}
