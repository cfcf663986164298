# Reads `init`. A *start* is a list: the `point` and, if the user gave a named list, its `blocks`.

is_list_of_starts <- function(init) is.list(init) && !is.object(init) && length(init) > 0 && !any(nzchar(names(init)))

#' The number of chains that a matrix or list of starts implies
#'
#' A matrix of one column implies no number, because it may be a single start, such as `solve()` returns.
#'
#' @param init Any object.
#' @return Count or `NULL`.
#' @noRd
chains_in_init <- function(init) {
  if (is_list_of_starts(init)) {
    return(length(init))
  }
  if (length(dim(init)) == 2 && ncol(init) > 1 && nrow(init) > 0) nrow(init)
}

#' Read one chain's start, and give the chain its point
#'
#' @param chain List from `seed_chains()`.
#' @param init Vector, matrix, list or function, as the user gave it.
#' @param n_chains Count.
#' @param first The first chain's start, which all others must match; `NULL` for the first chain itself.
#' @param adapts Flag: whether the run adapts.
#' @return The start, with the `chain`.
#' @noRd
assign_start <- function(chain, init, n_chains, first = NULL, adapts = FALSE) {
  name <- "init"
  if (is.function(init)) {
    name <- paste0("init(", format_count(chain$id), ")")
    chain <- with_r_stream(chain, function(chain) c(chain, list(point = call_init(init, chain$id))))
    init <- chain$point
  }
  chosen <- choose_start(init, name, chain$id, n_chains)
  check_variable_count(count_variables(chosen$value), chosen$name, adapts)
  start <- read_start(chosen$value, chosen$name, names(first$blocks))
  chain$point <- if (is.null(first)) start$point else align_start(start, first, chain$id)
  c(start, list(chain = chain))
}

#' @param chains List of all chains, from `seed_chains()`.
#' @return `chains`, each with a `point`. All points have the same length and names.
#' @noRd
assign_starts <- function(first, chains, init) {
  c(list(first$chain), lapply(chains[-1], function(chain) assign_start(chain, init, length(chains), first)$chain))
}

count_variables <- function(start) {
  size <- function(block) length(if (inherits(block, "tmcmc_param")) block$value else block)
  if (is.list(start)) sum(vapply(start, size, 0)) else length(start)
}

call_init <- function(init, id) if (length(formals(args(init))) == 0) init() else init(id)

#' Pick a chain's start from a matrix or list that has one for each chain
#'
#' @param name String: what the user calls `init`.
#' @param id Count: the chain's number.
#' @return List: the `value`, and what the user would call it, its `name`.
#' @noRd
choose_start <- function(init, name, id, n_chains) {
  if (is_list_of_starts(init)) {
    if (length(init) != n_chains) {
      stop_tmcmc(
        "length", "`", name, "` has ", counted(length(init), "start"), ", but `chains` is ", n_chains,
        ".\nA list without names holds one start for each chain. For blocks of variables, name its elements."
      )
    }
    return(list(value = init[[id]], name = sprintf("%s[[%d]]", name, id)))
  }
  # A matrix that a function returns is one start.
  if (length(dim(init)) != 2 || name != "init") {
    return(list(value = init, name = name))
  }
  if (nrow(init) != n_chains) {
    stop_tmcmc(
      "length", "`init` has ", counted(nrow(init), "row"), ", but `chains` is ", n_chains,
      ".\nA matrix needs one row for each chain. For one start, give a vector: `drop(init)`."
    )
  }
  row <- stats::setNames(c(as.matrix(init[id, , drop = FALSE])), colnames(init))
  list(value = row, name = sprintf("init[%d, ]", id))
}

#' @param value Any object.
#' @param order Character vector or `NULL`: the order for the blocks of a list, if it has just these.
#' @return Start.
#' @noRd
read_start <- function(value, name, order = NULL) {
  if (inherits(value, "tmcmc_param")) {
    stop_argument(name, "a numeric vector or a list", value, "Give the variable a name: `list(name = param_...)`.")
  }
  if (is.list(value) && !is.data.frame(value) && !is.null(names(value))) {
    is_same_set <- length(value) == length(order) && setequal(names(value), order)
    return(read_blocks(if (is_same_set) unclass(value)[order] else unclass(value), name))
  }
  if (is.list(value)) {
    stop_argument(name, "a numeric vector or a named list", value)
  }
  list(point = check_numbers(if (is.array(value) && length(value) > 1) drop(value) else value, name))
}

#' @param start,first Starts.
#' @return The point of `start`, in the order of `first`.
#' @noRd
align_start <- function(start, first, id) {
  point <- start$point
  if (length(point) != length(first$point)) {
    stop_tmcmc(
      "length", "`init` gives ", counted(length(first$point), "value"), " for chain 1, but ",
      length(point), " for chain ", id, "."
    )
  }
  if (!identical(names(point), names(first$point))) {
    order <- match(number_repeats(names(first$point)), number_repeats(names(point)))
    if (length(order) == 0 || anyNA(order) || anyDuplicated(order)) {
      stop_tmcmc("names", "`init` gives other names for chain ", id, " than for chain 1.")
    }
    point <- point[order]
  }
  if (!identical(start$blocks, first$blocks)) {
    check_same_blocks(start$blocks, first$blocks, id)
  }
  point
}

check_same_blocks <- function(blocks, first, id) {
  differs <- Filter(function(label) !identical(blocks[[label]], first[[label]]), union(names(first), names(blocks)))
  if (length(differs) > 0) {
    stop_tmcmc(
      "start", "`init` describes ", enumerate(backtick(differs)), " in another way for chain ", id, " than for ",
      "chain 1.\nAll chains must have the same kinds of variable, names, dimensions, bounds and fixed values."
    )
  }
}
