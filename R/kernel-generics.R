# A *kernel* is what the user asks for. A *move* is the list that one chain makes of it: C runs it, and it holds that
# chain's tuning. A move may have others inside, as its `kernels`. Each default passes the call on to those, so any move
# goes inside any other, and warm-up names none of them. All `chain` and `config` arguments are those of `move_view()`.

#' @param kernel Kernel object.
#' @param variables Character vector: a name for each coordinate of the position.
#' @param index Integer vector: the coordinates to move. `NULL` is all, in order.
#' @return Move, from `new_move()`.
#' @noRd
kernel_spec <- function(kernel, variables, index = NULL) UseMethod("kernel_spec")

#' @return List: the `chain` and the `config` as the moves inside this one see them.
#' @noRd
move_view <- function(move, chain, config) UseMethod("move_view")

#' @export
move_view.default <- function(move, chain, config) list(chain = chain, config = config)

#' @param f Function of a move, a chain and a config.
#' @return The move, with the results of `f` in place of the moves inside it.
#' @noRd
map_inner <- function(move, chain, config, f) {
  if (length(move$kernels) > 0) {
    view <- move_view(move, chain, config)
    move$kernels <- lapply(move$kernels, function(inner) f(inner, view$chain, view$config))
  }
  move
}

#' Check a move against the chain's start, and complete the parts that depend on it
#'
#' @return The move. If it could never leave that start, it has `trapped`, a flag for each of its coordinates, and the
#'   string `trap_reason`.
#' @noRd
move_start <- function(move, chain, config) UseMethod("move_start")

#' @export
move_start.default <- function(move, chain, config) map_inner(move, chain, config, move_start)

#' Make the first guess for a chain's outermost move
#'
#' @param probe List from `new_probe()`.
#' @return The chain. If there is mass away from the guess, `chain$warmup$has_other_peaks` makes a refit learn afresh.
#' @noRd
move_guess <- function(move, chain, config, probe) UseMethod("move_guess")

#' @export
move_guess.default <- function(move, chain, config, probe) take_first_guess(chain, config, probe)

#' @param guess List: a `position` near a mode, and the `shape` there.
#' @return The guess, at a position from which this leaf is not stuck. `NULL` leaves the chain where it is.
#' @noRd
move_adjust_guess <- function(move, guess, chain) UseMethod("move_adjust_guess")

#' @export
move_adjust_guess.default <- function(move, guess, chain) guess

#' Adapt an earlier fit's move to a target that may have changed
#'
#' @return The move, or `NULL` if its tuning is of no use. `chain$window$positions` has some of the earlier draws.
#' @noRd
move_inherit <- function(move, chain, config) UseMethod("move_inherit")

#' @export
move_inherit.default <- function(move, chain, config) {
  move <- map_inner(move, chain, config, move_inherit)
  if (all(lengths(move$kernels) > 0)) move
}

#' @return List like that of `default_schedule()`.
#' @noRd
move_schedule <- function(move, chain, config) UseMethod("move_schedule")

#' @export
move_schedule.default <- function(move, chain, config) {
  is_leaf <- is.null(move$kernels)
  if (is_leaf) default_schedule(move, config, trusts_guess = TRUE) else joint_schedule(move, chain, config)
}

#' @return The move, ready for the stage of warm-up that has just been scheduled.
#' @noRd
move_prepare <- function(move, chain, config) UseMethod("move_prepare")

#' @export
move_prepare.default <- function(move, chain, config) map_inner(move, chain, config, move_prepare)

#' Learn all but the scale and the shape from `chain$window`
#'
#' That has the `positions` (a row each), their `log_density`, the sd of its `noise`, and the flag `is_drifting` if the
#' chain is still far from stationarity.
#'
#' @return The move. It may set `is_learning` to ask for another window, and `has_failed` to ask a plan for help.
#' @noRd
move_learn <- function(move, chain, config) UseMethod("move_learn")

#' @export
move_learn.default <- function(move, chain, config) map_inner(move, chain, config, move_learn)

#' @return The shape of a leaf's proposal, or one number for all its coordinates. `NULL` if its steps are not added.
#' @noRd
move_shape <- function(move) UseMethod("move_shape")

#' @export
move_shape.default <- function(move) NULL

#' @param learned List: the `shape` of the move's coordinates; the `centre`, a typical position; and the `growth` of the
#'   whole shape. Divide the scale by that, because its tuning has already made up for it.
#' @return The move.
#' @noRd
move_reshape <- function(move, learned, config) UseMethod("move_reshape")

#' @export
move_reshape.default <- function(move, learned, config) reshape_inner(move, learned, config)

#' @param moves List of all chains' moves of this class.
#' @param fit A `tmcmc_fit`.
#' @param part String: `"header"` for lines of the printed fit, or `"advice"` or `"warning"` for named paragraphs.
#' @return Character vector or `NULL`.
#' @noRd
move_report <- function(move, moves, fit, part) UseMethod("move_report")

#' @export
move_report.default <- function(move, moves, fit, part) NULL
