# The interface between a kernel and the rest of the package. Warm-up calls these and names no particular kernel.
# Only `kernel_spec()` must have a method; each default suits a kernel with nothing special to do.
#
# `kernel_*()` generics dispatch on the kernel object. Except for `kernel_spec()`, they are called for
# the outermost kernel only. `leaf_*()` generics dispatch on each leaf of a chain's spec, however deep.

#' Build the list that `kernel_new()` reads in C, and that holds a chain's tuning
#'
#' @param kernel Kernel object.
#' @param variables Character vector: a name for each coordinate of the position.
#' @param index Integer vector: the variables that the kernel moves. `NULL` is all, in order.
#' @return A leaf from `new_leaf()`, or a list with the specs of the inner kernels in `kernels`.
#' @noRd
kernel_spec <- function(kernel, variables, index = NULL) UseMethod("kernel_spec")

#' Complete the parts of a chain's spec that depend on its start
#'
#' @param chain List: a chain whose leaves have been started.
#' @param config List from `new_config()`.
#' @return The chain.
#' @noRd
kernel_start <- function(kernel, chain, config) UseMethod("kernel_start")

#' @export
kernel_start.default <- function(kernel, chain, config) chain

#' Read what the choice and the schedule need from the target itself, before the first guess
#'
#' @return Any value, which is `chain$warmup$structure` until the choice is made.
#' @noRd
kernel_examine <- function(kernel, chain, config) UseMethod("kernel_examine")

#' @export
kernel_examine.default <- function(kernel, chain, config) NULL

#' Choose the kernel that a chain runs, once its first guess is made
#'
#' @param misfit Number from `contour_misfit()`, or `Inf` without a guess. It costs evaluations only if it is used.
#' @return Kernel object, or `NULL` to run this one.
#' @noRd
kernel_choose <- function(kernel, chain, misfit, config) UseMethod("kernel_choose")

#' @export
kernel_choose.default <- function(kernel, chain, misfit, config) NULL

#' Improve on the first guess, in a way that only the chosen kernel knows
#'
#' A method that finds mass away from that guess sets `chain$warmup$has_other_peaks`, so that a refit learns afresh.
#'
#' @param searcher List from `new_searcher()`.
#' @return The chain.
#' @noRd
kernel_guess <- function(kernel, chain, searcher, config) UseMethod("kernel_guess")

#' @export
kernel_guess.default <- function(kernel, chain, searcher, config) chain

#' Fit the tuning that a chain has taken from an earlier fit to a target that may have changed
#'
#' @param positions Matrix with a column for each of some earlier draws. The last is the chain's position.
#' @return The chain, or `NULL` if the tuning is of no use.
#' @noRd
kernel_inherit <- function(kernel, chain, positions, config) UseMethod("kernel_inherit")

#' @export
kernel_inherit.default <- function(kernel, chain, positions, config) chain

#' Show warm-up the part of a chain that it is to tune
#'
#' The generics below are called on that part, with its own kernel.
#'
#' @return A *view*: a list of a `chain` and its `config`, and a function that takes such a chain and will `restore` the
#'   whole one.
#' @noRd
kernel_view <- function(kernel, chain, config) UseMethod("kernel_view")

#' @export
kernel_view.default <- function(kernel, chain, config) list(chain = chain, config = config, restore = identity)

#' Say what a kernel needs of warm-up's schedule
#'
#' @return A *schedule*: a list like that of `default_schedule()`.
#' @noRd
kernel_schedule <- function(kernel, chain, config) UseMethod("kernel_schedule")

#' @export
kernel_schedule.default <- function(kernel, chain, config) default_schedule(chain, config, trusts_guess = TRUE)

#' Get a chain's spec ready for the stage of warm-up that has just been scheduled
#'
#' @return The chain.
#' @noRd
kernel_prepare <- function(kernel, chain, config) UseMethod("kernel_prepare")

#' @export
kernel_prepare.default <- function(kernel, chain, config) chain

#' Learn from a window all but the scale and the working shape
#'
#' A method may set `chain$warmup$settled` to `FALSE`, to ask for another window.
#'
#' @param window List: the matrix `positions`, their `log_density`, the sd of its `noise`, and the flag `is_drifting`,
#'   which says that the chain is still far from stationarity.
#' @return The chain.
#' @noRd
kernel_learn <- function(kernel, chain, window, config) UseMethod("kernel_learn")

#' @export
kernel_learn.default <- function(kernel, chain, window, config) chain

#' Reconsider the choice of `kernel_choose()`, after the chosen kernel has learned from a window
#'
#' @param find_rough Function: that of search-rough.R.
#' @return The chain.
#' @noRd
kernel_review <- function(kernel, chain, window, find_rough, config) UseMethod("kernel_review")

#' @export
kernel_review.default <- function(kernel, chain, window, find_rough, config) chain

#' Name the counters in the kernel's spec that are reset when warm-up ends
#'
#' @return Character vector.
#' @noRd
kernel_counters <- function(kernel) UseMethod("kernel_counters")

#' @export
kernel_counters.default <- function(kernel) character()

#' Describe the kernel's performance, for the printed fit
#'
#' @param fit A `tmcmc_fit`.
#' @return List, in which either string may be absent: a line for the `header`, and a paragraph of `advice`.
#' @noRd
kernel_report <- function(kernel, fit) UseMethod("kernel_report")

#' @export
kernel_report.default <- function(kernel, fit) list()

#' Check a leaf against a chain's start, and complete the parts that depend on it
#'
#' @param leaf List from `new_leaf()`.
#' @return The leaf. If it could never move some variables from this start, it gains `trapped`, a flag for each of its
#'   variables, and the string `trap_reason`.
#' @noRd
leaf_start <- function(leaf, chain, config) UseMethod("leaf_start")

#' @export
leaf_start.default <- function(leaf, chain, config) leaf

#' Move or reject a first guess at which the leaf would be stuck
#'
#' @param guess List: a `position` near a mode, and the `shape` there.
#' @return The guess, perhaps with another position. `NULL` leaves the chain where it is.
#' @noRd
leaf_adjust_guess <- function(leaf, guess, chain) UseMethod("leaf_adjust_guess")

#' @export
leaf_adjust_guess.default <- function(leaf, guess, chain) guess

#' Get the shape of a leaf's proposal
#'
#' @return Shape, or a single number for all its variables. `NULL` if the leaf does not add its steps to the position.
#' @noRd
leaf_shape <- function(leaf) UseMethod("leaf_shape")

#' @export
leaf_shape.default <- function(leaf) NULL

#' Update a leaf's proposal with the shape that warm-up has learned
#'
#' @param learned List: the `shape` of the leaf's variables; the `centre`, a typical position of all variables;
#'   and the `growth`, the factor by which the overall shape has grown. Divide the scale by `growth`, because tuning
#'   has already put that factor into the scale.
#' @return The leaf.
#' @noRd
leaf_reshape <- function(leaf, learned, config) UseMethod("leaf_reshape")

#' @export
leaf_reshape.default <- function(leaf, learned, config) leaf

#' Name the counters in a leaf that are reset when warm-up ends
#'
#' @return Character vector.
#' @noRd
leaf_counters <- function(leaf) UseMethod("leaf_counters")

#' @export
leaf_counters.default <- function(leaf) character()

#' Describe the performance of all leaves of one kind, for the printed fit
#'
#' @param leaves List of all chains' leaves of this class.
#' @param fit A `tmcmc_fit`.
#' @return List, in which either part may be absent: lines for the `header`, and a `warning`, named by its class.
#' @noRd
leaf_report <- function(leaf, leaves, fit) UseMethod("leaf_report")

#' @export
leaf_report.default <- function(leaf, leaves, fit) list()
