# Gives a chain the move of src/kernels/mode_jump.c, whose spec follows from `chain$modes`. A chain that makes it has a
# `home_mode`: the number of the mode in which its kernel is tuned.

# A surrogate of a few variables jumps by itself.
with_mode_jumps <- function(chain, config) {
  has_own <- function() config$d <= mode_settings$few_for_mixture && makes_own_jumps(chain, config)
  chain$home_mode <- if (!is.null(chain$modes) && !has_own()) assign_to_modes(chain$modes, cbind(chain$position))
  chain
}

makes_own_jumps <- function(chain, config) !is.null(move_schedule(chain$kernel, chain, config)$modes)

#' @return List for a stage's field `mode_jumps`, or `NULL`. A window has none, unless it learns within the modes.
#' @noRd
mode_jump_spec <- function(chain, config) {
  if (is.null(chain$home_mode) || chain$warmup$stage == "window" && !makes_own_jumps(chain, config)) {
    return(NULL)
  }
  modes <- chain$modes
  centres <- do.call(cbind, lapply(modes, `[[`, "centre"))
  widths <- do.call(cbind, lapply(modes, function(mode) shape_sd(mode$shape)))
  frame <- function(root, order = seq_len(config$d)) list(order = order - 1L, root = root)
  maps <- list(
    shaped = lapply(modes, function(mode) frame(mode$shape)),
    # Errors in many widths add up, and a shift has none.
    shifted = rep(list(frame(rep(1, config$d))), length(modes)),
    copied = lapply(copy_frames(centres, widths), do.call, what = frame)
  )
  list(
    type = "mode_jump", weights = evened_weights(vapply(modes, `[[`, 0, "weight")), centres = centres, widths = widths,
    df = mode_df(config$d), maps = maps[lengths(maps) > 0]
  )
}
