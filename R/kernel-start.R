#' Refuse a leaf that would move a constrained variable or an integer on its own scale
#'
#' @param index Integer vector: the coordinates that it moves in that way.
#' @param kernel String: its constructor.
#' @noRd
check_moves_reals <- function(index, kernel, config) {
  others <- intersect(elements_at(config, index), elements_of_kind(config$bounds, c("integer", "constrained")))
  if (length(others) > 0) {
    stop_tmcmc(
      "combination", "`", kernel, "` moves variables on their own scale, which would break the constraint on ",
      enumerate(backtick(config$variables[others])), ".\nGive those to an additive kernel, with `kernel_blocks()`."
    )
  }
}

#' Start each leaf of a chain's kernel, and raise an error if no leaf can move some variable from its start
#'
#' @param chain List, with its log density known.
#' @param config List from `new_config()`.
#' @return The chain.
#' @noRd
start_leaves <- function(chain, config) {
  movable <- seq_len(config$d) %in% integer_coordinates(config$bounds)
  reasons <- character()
  chain$kernel <- map_leaves(chain$kernel, function(leaf) {
    leaf <- leaf_start(leaf, chain, config)
    movable[(leaf$index %||% seq_len(config$d))[!(leaf$trapped %||% FALSE)]] <<- TRUE
    reasons <<- c(reasons, if (any(leaf$trapped)) leaf$trap_reason)
    leaf[c("trapped", "trap_reason")] <- NULL
    leaf
  })
  if (!all(movable) && length(reasons) > 0) {
    stuck <- elements_at(config, !movable)
    stop_tmcmc(
      "start", "Chain ", chain$id, " starts at ", format_point(chain$point[stuck], config$variables[stuck]),
      ", which the kernel could never leave: ", paste(unique(reasons), collapse = ", and "),
      ".\nStart elsewhere, or add an additive move with `kernel_mixture()`.",
      fields = list(chain = chain$id)
    )
  }
  chain
}

#' Give each leaf its target acceptance rate, and the scheme's rule for its scale
#'
#' SCAM and RAMA also change the proposal, so a leaf that supports them sets them up in `leaf_start()`.
#'
#' @param spec List: a chain's kernel, with its leaves started.
#' @param adapt Adaptation scheme, or `NULL`.
#' @return `spec`.
#' @noRd
install_adaptation <- function(spec, adapt) {
  map_leaves(spec, function(leaf) {
    if (identical(adapt$scheme, "rama") && is.null(leaf$regions)) {
      stop_tmcmc(
        "combination", "`adapt_rama()` needs the density of the move for its Hastings correction, and has it only ",
        "for random-walk Metropolis and for additive moves with a half-normal or Bactrian step."
      )
    }
    leaf$scale$rate <- adapt$acceptance %||% leaf$scale$rate
    if (identical(adapt$scheme, "atchade")) {
      leaf$scale[c("decay", "updates")] <- list(adapt$decay, 0)
    }
    leaf
  })
}

#' @param kernel Kernel object.
#' @return Its spec for all coordinates, with any whole-number moves.
#' @noRd
whole_spec <- function(kernel, config, tied = NULL) {
  kernel_spec(with_integer_moves(kernel, config$bounds, tied), free_variables(config))
}

#' Complete the parts of a chain's new spec that depend on its position, and on the adaptation scheme
#'
#' @return The chain.
#' @noRd
start_kernel <- function(chain, config) {
  chain <- start_leaves(chain, config)
  chain$kernel <- install_adaptation(chain$kernel, config$adapt)
  kernel_start(running_kernel(chain, config), chain, config)
}

#' @param kernel Kernel object, whose schedule has another `phase`.
#' @return The chain, with that kernel in place of the one that warm-up chose before.
#' @noRd
switch_kernel <- function(chain, kernel, config) {
  chain$chosen <- kernel
  chain$kernel <- whole_spec(kernel, config)
  chain$warmup[c("settled", "learned")] <- list(FALSE, NULL)
  start_kernel(chain, config)
}

has_room_to_switch <- function(chain, config) {
  kernel_schedule(chain$chosen, chain, config)$limit - chain$warmup$done >= plan_settings$switch_room
}
