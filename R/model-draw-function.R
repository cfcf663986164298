# A *draw function* is a user's function of one draw, such as `derived` or a log likelihood. It is a list: the
# function `fun`, its `signature`, and the `args` that it takes from the target's data. The last two may be absent.

#' Decide how a function of a draw is called
#'
#' @param config List from `new_config()`, with the target's signature.
#' @param name String: the argument that the user gave it as.
#' @param given List: further arguments, which come before the target's data.
#' @return Draw function.
#' @noRd
new_draw_function <- function(fun, config, name, given = list()) {
  # The other front ends have their own form for a draw.
  labels <- if (is.null(config$class)) seen_names(config)
  places <- block_places(config$blocks)
  data <- target_data(innermost_target(config$target))
  args <- c(given, wanted_data(fun, data, names(places) %||% labels, given))
  signature <- if (is.null(places)) {
    vector_signature(fun, args, labels, config$target, name)
  } else {
    list_signature(fun, args, places, config$target, name)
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

#' @inheritParams new_signature
#' @return Signature, for a start that is a vector.
#' @noRd
vector_signature <- function(fun, args, labels, target, name) {
  questioned <- FALSE
  note <- function(w) questioned <<- TRUE
  signature <- withCallingHandlers(new_signature(fun, args, labels, NULL), tmcmc_warning_names = note)
  first <- names(open_arguments(fun, args))[1]
  if (is.null(signature) && !questioned && isTRUE(first %in% labels) && isTRUE(target$signature$by_argument)) {
    warn_tmcmc(
      "names", "The argument `", first, "` of `", name, "` gets all the variables, and not just ", first, ".\n",
      "For that one alone, give `init` as a list. Or give the function an argument for every variable."
    )
  }
  signature
}

#' @param places Named list from `block_places()`.
#' @return Signature, for a start that is a list. It has only the blocks that the function names.
#' @noRd
list_signature <- function(fun, args, places, target, name) {
  open <- open_arguments(fun, args)
  named <- intersect(names(places), names(open))
  unfilled <- setdiff(names(open)[open], named)
  takes_all <- length(named) == 0 || names(open)[1] %in% unfilled ||
    length(named) == 1 && length(places) > 1 && is_for_whole_list(fun, names(open)[1], names(places), target)
  if (takes_all) {
    return(list(blocks = places, by_argument = FALSE))
  }
  if (length(unfilled) > 0 && length(named) < length(places)) {
    stop_tmcmc(
      "names", "`", name, "` has the argument ", enumerate(backtick(unfilled)), ", which is neither a variable nor ",
      "data of the target.\nThe variables are ", enumerate(backtick(names(places))), "."
    )
  }
  list(blocks = places[named], by_argument = TRUE)
}

#' Test whether an argument that is named like a block is meant for the list of all, as in `function(p) p$p * p$n`
#'
#' @param argument String.
#' @param labels Character vector: the names of the blocks.
#' @return Flag.
#' @noRd
is_for_whole_list <- function(fun, argument, labels, target) {
  target_does <- is_closure_target(target) && !target$signature$by_argument &&
    identical(names(open_arguments(target$fun, target$args))[1], argument)
  target_does || reads_as_list(body(fun), as.name(argument), labels)
}

reads_as_list <- function(code, symbol, labels) {
  if (!is.call(code)) {
    return(FALSE)
  }
  head <- if (length(code) > 1 && identical(code[[2]], symbol)) deparse1(code[[1]]) else ""
  names_block <- head == "[[" && isTRUE(is_string(code[[3]]) && code[[3]] %in% labels)
  any(head %in% c("$", "with", "unlist"), names_block, vapply(as.list(code), reads_as_list, NA, symbol, labels))
}
