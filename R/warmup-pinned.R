# Finds the variables that a target lets no step change. fit-mistakes.R turns them into advice.

pinned_settings <- list(
  tiny_step = 1e-4, # A tuned step is suspect if it is below this share of the variable's size.
  equality_step = 3e-7, # A relative step this small is refused only by a test of equality, such as all.equal().
  longest_step = 0.1, # No trial step is longer, so that none reaches the next whole number.
  most_paired = 20 # Steps of two variables at once are tried among this many.
)

#' Find the variables that the target lets no step change
#'
#' @param chain List: a chain at the end of its warm-up.
#' @return List of two integer vectors of elements: those that must be `whole`, and those `tied` in some other way.
#'   `NULL` if there is none.
#' @noRd
find_pinned <- function(chain, config, model) {
  suspects <- setdiff(elements_at(config, collapsed_coordinates(chain)), elements_of_kind(config$bounds, other_kinds))
  if (length(suspects) == 0 || !is.null(chain$noise)) {
    return(NULL)
  }
  probe <- new_probe(model, new_probe_state(chain), reports = FALSE)
  is_blocked <- function(elements, at) {
    point <- replace(chain$point, elements, at)
    is_inside <- all(at > config$bounds$lower[elements], at < config$bounds$upper[elements])
    !is_inside || is_refused(probe$target_at(point)[1], chain$log_density)
  }
  kinds <- vapply(suspects, function(j) describe_pin(chain$point[j], function(x) is_blocked(j, x)), "")
  # A narrow support is no mistake if the chain mixes within it, unless two of its variables can move together.
  narrow <- suspects[kinds == "narrow"]
  if (!chain$warmup$settled || can_move_in_pairs(narrow, chain$point, is_blocked)) {
    kinds[kinds == "narrow"] <- "tied"
  }
  if (any(kinds %in% c("whole", "tied"))) list(whole = suspects[kinds == "whole"], tied = suspects[kinds == "tied"])
}

can_move_in_pairs <- function(elements, point, is_blocked) {
  elements <- utils::head(elements, pinned_settings$most_paired)
  pairs <- if (length(elements) > 1) utils::combn(elements, 2, simplify = FALSE)
  step <- pinned_settings$tiny_step
  any(vapply(pairs, FUN.VALUE = NA, function(pair) {
    !is_blocked(pair, point[pair[c(1, 1)]] + step) || !is_blocked(pair, point[pair] + c(step, -step))
  }))
}

other_kinds <- c("integer", "fixed", "constrained")

#' @return Integer vector: the coordinates whose tuned step is tiny.
#' @noRd
collapsed_coordinates <- function(chain) {
  d <- length(chain$position)
  unique(unlist(lapply(kernel_leaves(chain$kernel), function(leaf) {
    index <- leaf$index %||% seq_len(d)
    steps <- leaf$scale$ell * conditional_sd(move_shape(leaf) %||% 1)
    tiny <- pinned_settings$tiny_step * pmax(1, abs(chain$position[index]))
    index[which(rep_len(steps, length(index)) < tiny)]
  })))
}

#' @param x Number: a variable's value.
#' @param is_blocked Function: whether the target refuses another value.
#' @return String: "whole", "tied", "narrow" or "free".
#' @noRd
describe_pin <- function(x, is_blocked) {
  is_pinned <- function(step, centre = x) is_blocked(centre - step) && is_blocked(centre + step)
  if (!is_pinned(min(pinned_settings$tiny_step * max(1, abs(x)), pinned_settings$longest_step))) {
    "free"
  } else if (abs(x - round(x)) < pinned_settings$tiny_step && !is_pinned(1, round(x))) {
    "whole"
  } else if (x != 0 && is_pinned(min(pinned_settings$equality_step * abs(x), pinned_settings$longest_step))) {
    "tied"
  } else {
    "narrow"
  }
}
