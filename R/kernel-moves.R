# Makes moves, and walks the tree of moves inside one.

#' @param kind String: the suffix of its class name.
#' @param ... Its fields. These have a meaning for every move:
#'   * `type`: the name of the C kernel;
#'   * `kernels`: the moves inside it. A *leaf* has none, and has a `scale` from `new_scale()`;
#'   * `index`: its coordinates among those of the move outside it, if not all;
#'   * `changes`: the same, if it takes turns with others and is to evaluate only the terms that read those;
#'   * `counters`: the names of the fields that count only what follows warm-up;
#'   * `learned`: what it keeps between the windows of warm-up;
#'   * `assists` (flag): whether it only helps the other moves, and has no say in the length of warm-up.
#' @return List.
#' @noRd
new_move <- function(kind, ...) structure(list(...), class = paste0("tmcmc_move_", kind))

is_move <- function(move, kind) inherits(move, paste0("tmcmc_move_", kind))

#' @param index Integer vector or `NULL`: the coordinates of the move outside.
#' @return List of a move and all inside it. Each one's `index` counts in the whole position.
#' @noRd
all_moves <- function(move, index = NULL) {
  if (!is.null(index)) {
    move$index <- index[move$index %||% TRUE]
  }
  moves <- list(move)
  for (inner in move$kernels) moves <- c(moves, all_moves(inner, move$index))
  moves
}

kernel_leaves <- function(move) Filter(function(inner) is.null(inner$kernels), all_moves(move))

find_move <- function(move, kind) Find(function(inner) is_move(inner, kind), all_moves(move))

#' @param f Function that takes and returns a move.
#' @return The move, after `f` has changed all inside it and then the move itself.
#' @noRd
map_moves <- function(move, f) {
  if (!is.null(move$kernels)) {
    move$kernels <- lapply(move$kernels, map_moves, f)
  }
  f(move)
}

map_leaves <- function(move, f) map_moves(move, function(inner) if (is.null(inner$kernels)) f(inner) else inner)

is_learning <- function(move) {
  !isTRUE(move$assists) && (isTRUE(move$is_learning) || any(vapply(move$kernels, is_learning, NA)))
}

reset_counters <- function(move) replace(move, move$counters, lapply(move[move$counters], `*`, 0))

#' @param name String: a counter.
#' @return Number: its sum over some moves.
#' @noRd
move_total <- function(moves, name) sum(vapply(moves, `[[`, 0, name))

#' @param ell,rate Numbers: a scale, and the acceptance rate to tune it to.
#' @return List for `adaptive_scale_init()` in C.
#' @noRd
new_scale <- function(ell, rate) list(ell = ell, rate = rate, sign_changes = 0, last_error = 0)

#' @return Number: the scale of a move's one leaf, or `NA` if it has several.
#' @noRd
single_leaf_scale <- function(move) {
  leaves <- kernel_leaves(move)
  if (length(leaves) == 1) leaves[[1]]$scale$ell else NA_real_
}

#' Let each leaf's scale change quickly again
#'
#' @param sign_changes Count. The tuning slows down each time its error changes sign, so this caps that count.
#' @return The move.
#' @noRd
restart_scale_tuning <- function(move, sign_changes) {
  map_leaves(move, function(leaf) {
    leaf$scale$sign_changes <- min(leaf$scale$sign_changes, sign_changes)
    leaf
  })
}

#' Share the iterations between two kinds of move, so that one which is clearly better gets nearly all
#'
#' @param jumps Two numbers: their mean squared jumps, for equal work.
#' @return Number: the share of the first. Two that never moved get a half each.
#' @noRd
share_by_merit <- function(jumps) proportions((jumps + 1e-50)^3)[1]
