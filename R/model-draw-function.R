# A *draw function* is a user's function of one draw, such as `derived` or a log likelihood. It is a list: the
# function `fun`, its `signature`, and the `args` that it takes from the target's data. The last two may be absent.

#' Decide how a function of a draw is called
#'
#' @param config List from `new_config()`, with the target's signature.
#' @param name String: the argument that the user gave it as.
#' @param given List: further arguments, which come before the target's data.
#' @param data Named list: the data that it may ask for by an argument.
#' @return Draw function.
#' @noRd
new_draw_function <- function(fun, config, name, given = list(), data = target_data(innermost_target(config$target))) {
  # The other front ends have their own form for a draw.
  places <- if (is.null(config$class)) block_places(config$blocks) %||% vector_places(seen_names(config))
  args <- c(given, wanted_data(fun, data, names(places) %||% seen_names(config), given))
  signature <- if (names_its_variables(open_arguments(fun, args), names(places), config)) {
    list(blocks = places[named_variables(fun, args, names(places), name)], by_argument = TRUE)
  } else if (!is.null(config$blocks)) {
    list(blocks = places, by_argument = FALSE)
  }
  Filter(length, list(fun = fun, signature = signature, args = args))
}

#' @param target Target object.
#' @return List: its further arguments, under the names by which its function knows them.
#' @noRd
target_data <- function(target) {
  args <- if (is_closure_target(target)) target$args
  if (length(args) == 0 || is.primitive(target$fun)) {
    return(list())
  }
  signature <- target$signature
  point <- if (isTRUE(signature$by_argument)) signature$blocks else list(NULL)
  places <- tryCatch(match_arguments(target$fun, c(point, args)), error = function(e) NULL)
  places <- unlist(c(places[names(places) != "..."], places[["..."]])) - length(point)
  places <- places[places > 0 & nzchar(names(places) %||% character(length(places)))]
  stats::setNames(args[places], names(places))
}

#' @param data Named list.
#' @param labels Character vector or `NULL`: the names of the blocks or variables.
#' @return The data for the function's arguments that have no default.
#' @noRd
wanted_data <- function(fun, data, labels, given) {
  open <- open_arguments(fun, given)
  wanted <- setdiff(intersect(names(open)[open], names(data)), labels)
  left <- open[!names(open) %in% wanted]
  # If no other argument is there to take the draw, the first does.
  data[if (any(left, names(left) %in% labels)) wanted else setdiff(wanted, names(open)[1])]
}

#' Decide whether a function takes variables by name, or all of them in its first argument
#'
#' @param open Logical vector from `open_arguments()`.
#' @param labels Character vector or `NULL`: the names of the blocks.
#' @return Flag.
#' @noRd
names_its_variables <- function(open, labels, config) {
  is_variable <- names(open) %in% labels
  if (!any(is_variable) || any((is_variable & open)[-1])) {
    return(any(is_variable))
  }
  if (!is_variable[1]) {
    return(!open[[1]])
  }
  # A first argument that alone is named like a variable may still stand for all, as in `function(p) p$p * p$n`.
  sum(is_variable) > 1 || !passes_all_as(names(open)[1], config)
}

#' @param argument String.
#' @return Flag: whether the target gets one vector, or gets one list under this very name.
#' @noRd
passes_all_as <- function(argument, config) {
  target <- config$target
  has_that_name <- is_closure_target(target) && identical(names(open_arguments(target$fun, target$args))[1], argument)
  !isTRUE(target$signature$by_argument) && (is.null(config$blocks) || has_that_name)
}

#' @return Character vector: those `labels` that are arguments of the function.
#' @noRd
named_variables <- function(fun, args, labels, name) {
  open <- open_arguments(fun, args)
  named <- intersect(labels, names(open))
  unfilled <- setdiff(names(open)[open], named)
  # An argument beside all the variables cannot be a misspelt one, and the function may do without it.
  if (length(unfilled) > length(args) - sum(nzchar(names(args))) && length(named) < length(labels)) {
    stop_tmcmc(
      "names", "`", name, "` has the argument ", enumerate(backtick(unfilled)), ", which is neither a variable nor ",
      "data of the target.\nThe variables are ", enumerate(backtick(labels)), "."
    )
  }
  named
}
