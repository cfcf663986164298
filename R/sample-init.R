#' The number of chains that a matrix of starts implies
#'
#' A matrix of one column implies no number, because it may be a single start, such as `solve()` returns.
#'
#' @param init Any object.
#' @return Count or `NULL`.
#' @noRd
chains_in_init <- function(init) {
  if (length(dim(init)) == 2 && ncol(init) > 1 && nrow(init) > 0) nrow(init)
}

#' @param chains Count.
#' @return `init`.
#' @noRd
check_init_rows <- function(init, chains) {
  if (length(dim(init)) == 2 && nrow(init) != chains) {
    stop_tmcmc(
      "length", "`init` has ", counted(nrow(init), "row"), ", but `chains` is ", chains,
      ".\nA matrix needs one row for each chain. For one start, give a vector: `drop(init)`."
    )
  }
  init
}

#' Give each chain its starting point
#'
#' @param first List: chain 1, which has its start already.
#' @param chains List of all chains, from `seed_chains()`.
#' @param init Vector, matrix or function, as the user gave it.
#' @return `chains`, each with a `point`. All points have the same length and names.
#' @noRd
assign_starts <- function(first, chains, init) {
  c(list(first), lapply(chains[-1], function(chain) {
    chain <- assign_start(chain, init)
    chain$point <- align_start(chain$point, first$point, chain$id)
    chain
  }))
}

assign_start <- function(chain, init) {
  if (is.function(init)) {
    return(with_r_stream(chain, function(chain) {
      chain$point <- check_start(call_init(init, chain$id), paste0("init(", chain$id, ")"))
      chain
    }))
  }
  chain$point <- if (length(dim(init)) == 2) {
    row <- stats::setNames(c(as.matrix(init[chain$id, , drop = FALSE])), colnames(init))
    check_start(row, paste0("init[", chain$id, ", ]"))
  } else {
    check_start(init, "init")
  }
  chain
}

call_init <- function(init, id) if (length(formals(args(init))) == 0) init() else init(id)

check_start <- function(start, name) {
  if (is.list(start)) {
    stop_argument(
      name, "a numeric vector", start,
      "Join variables with `unlist()`, or stack the starts of several chains with `rbind()`."
    )
  }
  check_numbers(if (is.array(start) && length(start) > 1) drop(start) else start, name)
}

align_start <- function(point, first, id) {
  if (length(point) == length(first) && identical(names(point), names(first))) {
    return(point)
  }
  if (length(point) != length(first)) {
    stop_tmcmc(
      "length", "`init` gives ", counted(length(first), "value"), " for chain 1, but ",
      length(point), " for chain ", id, "."
    )
  }
  order <- match(number_repeats(names(first)), number_repeats(names(point)))
  if (length(order) == 0 || anyNA(order) || anyDuplicated(order)) {
    stop_tmcmc("names", "`init` gives other names for chain ", id, " than for chain 1.")
  }
  point[order]
}
