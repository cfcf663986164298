#' @param boundary Any object.
#' @param survey List from `read_survey()`.
#' @return List of rings, each a matrix with two columns.
#' @noRd
check_boundary <- function(boundary, survey) {
  if (inherits(boundary, c("sf", "sfc", "sfg", "bbox"))) {
    return(polygon_rings(boundary, survey))
  }
  labels <- coordinate_labels(survey$coords)
  corners <- if (length(dim(boundary)) == 2) {
    as.matrix(if (all(labels %in% colnames(boundary))) boundary[, labels] else boundary)
  }
  if (!is.numeric(corners) || ncol(corners) != 2 || any(is.infinite(corners))) {
    stop_argument("boundary", "a data frame or matrix of two coordinates", boundary)
  }
  gap <- is.na(rowSums(corners))
  rings <- lapply(split(which(!gap), cumsum(gap)[!gap]), function(at) unname(corners[at, , drop = FALSE]))
  if (length(rings) == 0 || any(vapply(rings, nrow, 0L) < 3)) {
    stop_tmcmc("argument", "Each polygon of `boundary` needs at least three corners.")
  }
  unname(rings)
}

#' @return Number: the length of a unit of the second coordinate, in units of the first.
#' @noRd
map_aspect <- function(survey) if (survey$is_geographic) 1 / cospi(mean(range(survey$sites[, 2])) / 180) else 1

#' The centres of square cells over a region
#'
#' @param survey List from `read_survey()`.
#' @param cells Count: the cells along the longer side.
#' @param boundary List from `check_boundary()`, or `NULL`.
#' @return Data frame.
#' @noRd
grid_data <- function(survey, cells, boundary) {
  labels <- coordinate_labels(survey$coords)
  if (!identical(labels, all.vars(survey$coords))) {
    stop_tmcmc("argument", "A grid needs `coords` that are plain columns of the data.\nGive `newdata` instead.")
  }
  ends <- apply(do.call(rbind, boundary %||% list(survey$sites)), 2, range)
  stretch <- c(map_aspect(survey), 1)
  width <- stretch * max(diff(ends) / stretch) / cells
  axes <- lapply(1:2, function(j) {
    n <- max(ceiling(diff(ends[, j]) / width[j] - 1e-9), 1)
    mean(ends[, j]) + (seq_len(n) - (n + 1) / 2) * width[j]
  })
  centres <- expand.grid(stats::setNames(axes, labels), KEEP.OUT.ATTRS = FALSE)
  if (!is.null(boundary)) {
    centres <- centres[c(inside_rings(axes[[1]], axes[[2]], boundary)), ]
  }
  if (nrow(centres) == 0) {
    stop_tmcmc("argument", "No cell of the grid has its centre inside `boundary`.\nRaise `grid`.")
  }
  centres
}

#' Which points of a lattice are inside the polygons
#'
#' By the even-odd rule: a point is inside if an odd number of edges lie to its left.
#'
#' @param x,y Numeric vectors.
#' @param rings List of matrices.
#' @return Logical x by y matrix.
#' @noRd
inside_rings <- function(x, y, rings) {
  from <- do.call(rbind, rings)
  to <- do.call(rbind, lapply(rings, function(ring) ring[c(2:nrow(ring), 1), ]))
  vapply(y, FUN.VALUE = logical(length(x)), function(height) {
    at <- (from[, 2] > height) != (to[, 2] > height)
    along <- (height - from[at, 2]) / (to[at, 2] - from[at, 2])
    findInterval(x, sort(from[at, 1] + along * (to[at, 1] - from[at, 1]))) %% 2 == 1
  })
}
