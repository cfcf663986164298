# Compares modes closely: which are copies of one another under a symmetry, and what their precise shapes are.

#' Match the coordinates of modes that are copies of one another, with signs reversed or labels switched
#'
#' @param centres,sds Matrices with a column for each mode: its centre, and its standard deviations.
#' @return List with an `order` and a `root` of signs for each mode. `NULL` if no two look like copies.
#' @noRd
copy_frames <- function(centres, sds) {
  moved <- which(rowSums(abs(centres - centres[, 1]) > mode_settings$same_centre * sds) > 0)
  frames <- lapply(seq_len(ncol(centres)), function(k) {
    order <- c(moved[order(abs(centres[moved, k]))], setdiff(seq_len(nrow(centres)), moved))
    list(order = order, root = ifelse(centres[order, k] < 0 & order %in% moved, -1, 1))
  })
  sizes <- do.call(cbind, lapply(seq_along(frames), function(k) abs(centres[frames[[k]]$order, k])))
  gaps <- stats::dist(t(sizes / sds[frames[[1]]$order, 1]), "maximum")
  if (length(moved) > 0 && any(gaps < 1)) frames
}

#' Complete a set of peaks that are copies, by applying to each the symmetries that take the first to the others
#'
#' @param peaks List of guesses.
#' @return List of guesses with diagonal shapes. `NULL` if they would be more than a search keeps.
#' @noRd
missing_copies <- function(peaks, probe) {
  known <- lapply(peaks, diagonal_peak)
  field <- function(name) do.call(cbind, lapply(known, `[[`, name))
  frames <- copy_frames(field("position"), field("shape"))
  is_as_high <- function(copy) abs(probe$at(copy$position) - copy$value) < peak_settings$least_gain
  k <- 0
  while ((k <- k + 1) <= min(length(known), mode_settings$most)) {
    for (to in frames[-1]) {
      copy <- known[[k]]
      copy$position[to$order] <- copy$position[frames[[1]]$order] * frames[[1]]$root * to$root
      copy$shape[to$order] <- copy$shape[frames[[1]]$order]
      is_new <- all(colSums(abs(field("position") - copy$position) > copy$shape) > 0)
      known <- c(known, if (is_new && is_as_high(copy)) list(copy))
    }
  }
  if (length(known) <= mode_settings$most) known[-seq_along(peaks)]
}

#' Find the centres and shapes of some peaks precisely, and all by the same steps
#'
#' A kernel needs standard deviations only to within a fifth. But over many variables such errors add up, and would
#' spoil the peaks' masses and every jump between them. Equal steps make equal errors, which cancel.
#'
#' @param peaks List of guesses.
#' @param probe List from `new_probe()`.
#' @return List of guesses, with a `precise_shape` unless they are broad components.
#' @noRd
refine_peaks <- function(peaks, probe) {
  steps <- common_steps(peaks)
  is_dense <- is.matrix(peaks[[1]]$shape) || probe$has_gradient && length(steps) <= size_settings$most_dense
  lapply(peaks, function(peak) {
    # The curvature at the centre of a broad component is that of the peak on top of it.
    if (!is.null(peak$entry)) {
      return(peak)
    }
    reached <- climb(peak, probe, climb_settings$long_steps)
    peak[c("position", "value")] <- reached[c("position", "value")]
    start <- replace(peak, "shape", list(if (is_dense) as_dense(steps) else steps))
    peak$precise_shape <- (if (is_dense) fit_curvature(start, probe) else scale_axes_to_target(start, probe))$shape
    peak
  })
}

common_steps <- function(peaks) do.call(pmin, lapply(peaks, function(peak) conditional_sd(peak$shape)))
