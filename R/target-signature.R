# A *signature* says how a user's function takes a point. It is `NULL` for one vector, or else a list:
#   blocks       named list of integer arrays: each block's elements of the point, with the block's attributes
#   by_argument  flag: whether each block is an argument of its own, and not an element of one list

#' Decide how a function is called
#'
#' @param fun Function.
#' @param args List: its further arguments.
#' @param labels Character vector or `NULL`: the names of a start that is a vector.
#' @param blocks As in a signature, for a start that is a list. Otherwise `NULL`.
#' @return Signature.
#' @noRd
new_signature <- function(fun, args, labels, blocks) {
  if (!is.null(blocks)) {
    return(list(blocks = blocks, by_argument = takes_one_each(fun, args, names(blocks), is_list = TRUE)))
  }
  places <- vector_places(labels)
  if (!is.null(places) && takes_one_each(fun, args, names(places), is_list = FALSE)) {
    list(blocks = places, by_argument = TRUE)
  }
}

#' @inheritParams new_signature
#' @return The blocks that the names of a vector make, or `NULL` unless it has several variables and all are named.
#' @noRd
vector_places <- function(labels) {
  is_named <- length(labels) > 1 && all(nzchar(labels), !is.na(labels))
  if (is_named) split(seq_along(labels), factor(labels, unique(labels)))
}

#' @param labels Character vector: the names of the blocks.
#' @param is_list Flag: whether the start is a list.
#' @return Flag: whether the function has an argument for each.
#' @noRd
takes_one_each <- function(fun, args, labels, is_list) {
  open <- open_arguments(fun, args)
  # A required first argument of another name is there to take all the variables.
  if (length(open) == 0 || open[[1]] && !names(open)[1] %in% labels) {
    return(FALSE)
  }
  matches <- all(labels %in% names(open))
  if (!matches) {
    question_names(labels, open, is_list)
  }
  matches
}

#' Find the arguments of a function that are left for the variables
#'
#' @return Logical vector, named by those arguments: whether each lacks a default.
#' @noRd
open_arguments <- function(fun, args) {
  defaults <- as.list(formals(args(fun) %||% function(...) NULL))
  defaults[["..."]] <- NULL
  taken <- pmatch(setdiff(names(args), ""), names(defaults))
  defaults <- defaults[!seq_along(defaults) %in% taken]
  # Arguments without names follow the first, as they do when the point is one vector.
  unnamed <- length(args) - sum(nzchar(names(args)))
  if (unnamed >= length(defaults) - 1 && unnamed > 0) {
    defaults <- utils::head(defaults, 1)
  }
  vapply(defaults, function(default) is.name(default) && !nzchar(default), NA)
}

#' Report a function that seems to want one argument each, but whose arguments do not match the variables
#'
#' @param open Logical vector from `open_arguments()`.
#' @param is_list Flag. A vector gets only a warning, because the function may well take it whole.
#' @noRd
question_names <- function(labels, open, is_list) {
  matched <- intersect(labels, names(open))
  if (length(open) > 1 && length(matched) > 0 && (!open[[1]] || any(open[-1]) || length(matched) > 1)) {
    report <- if (is_list) stop_tmcmc else warn_tmcmc
    report(
      "names", "The function has an argument for ", enumerate(backtick(matched)), ", but none for ",
      enumerate(backtick(setdiff(labels, matched))), ", so `", names(open)[1], "` gets all the variables.\n",
      "For one argument each, the names must match: its arguments are ", enumerate(backtick(names(open))), "."
    )
  }
}

#' Record in a target how its function is called
#'
#' @param target Target object, or `NULL`.
#' @inheritParams new_signature
#' @return The target.
#' @noRd
with_signature <- function(target, labels, blocks) {
  if (is_closure_target(target)) {
    target$signature <- new_signature(target$fun, target$args, labels, blocks)
  }
  target
}

#' Turn a point into arguments, as `target_closure.c` does
#'
#' @param point Double vector, or dependent value.
#' @param labels Character vector or `NULL`: the names of the point, if it is passed as one vector.
#' @return List.
#' @noRd
point_arguments <- function(point, signature, labels) {
  if (is.null(signature)) {
    return(list(stats::setNames(point, labels)))
  }
  blocks <- lapply(signature$blocks, function(at) `attributes<-`(with_double_type(point[c(at)]), attributes(at)))
  if (signature$by_argument) blocks else list(blocks)
}
