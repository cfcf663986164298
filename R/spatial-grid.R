#' @param boundary Any object.
#' @param survey List from `read_survey()`.
#' @return List of rings, each a matrix with two columns.
#' @noRd
check_boundary <- function(boundary, survey) {
  check_has_sites(survey)
  if (inherits(boundary, c("sf", "sfc", "sfg", "bbox"))) {
    return(polygon_rings(boundary, survey))
  }
  corners <- if (length(dim(boundary)) == 2) boundary_corners(as.data.frame(boundary), survey)
  if (!is.numeric(corners) || ncol(corners) != 2 || any(is.infinite(corners))) {
    stop_argument("boundary", "a data frame or matrix of two coordinates", boundary)
  }
  gap <- is.na(rowSums(corners))
  rings <- lapply(split(which(!gap), cumsum(gap)[!gap]), function(at) unname(corners[at, , drop = FALSE]))
  if (length(rings) == 0 || any(vapply(rings, nrow, 0L) < 3)) {
    stop_tmcmc("argument", "Each polygon of `boundary` needs at least three corners.")
  }
  in_one_piece(c(list(survey$sites), unname(rings)), survey$is_geographic)[-1]
}

#' @param table Data frame.
#' @return Matrix: its coordinates, found by their names or else in the order of the user's `coords`.
#' @noRd
boundary_corners <- function(table, survey) {
  labels <- coordinate_labels(survey$coords)
  table <- with_degrees_as_locations(table, survey)
  if (all(labels %in% names(table))) {
    table <- table[labels]
  } else if (length(table) == 2 && !identical(tolower(names(table)), c("x", "y"))) {
    table <- table[survey$degree_order %||% 1:2]
  }
  as.matrix(without_units(in_units(table, survey$units)))
}

check_has_sites <- function(survey) {
  if (is.null(survey$sites)) {
    stop_tmcmc("argument", "A map needs a fit with `coords`.\nFit again with them, or give `newdata`.")
  }
}

# Places that leave a gap of this many degrees of longitude are a region, and not a band around the globe.
least_longitude_gap <- 180

#' Shift longitudes by whole turns, if that brings together the two sides of the date line
#'
#' @param parts List of matrices of locations.
#' @return `parts`.
#' @noRd
in_one_piece <- function(parts, is_geographic) {
  given <- unlist(lapply(parts, function(part) part[is.finite(part[, 1]), 1]))
  # The edge of a map of the world runs through a whole turn.
  is_world <- any(vapply(parts, function(part) any(abs(diff(part[, 1])) == 360, na.rm = TRUE), NA))
  if (!isTRUE(is_geographic) || length(given) == 0 || diff(range(given)) <= 180 || is_world) {
    return(parts)
  }
  sorted <- sort(given %% 360)
  gaps <- diff(c(sorted, sorted[1] + 360))
  if (max(gaps) < least_longitude_gap) {
    return(parts)
  }
  centre <- (sorted[which.max(gaps)] + max(gaps) / 2 + 270) %% 360 - 90
  lapply(parts, function(part) cbind(part[, 1] - 360 * round((part[, 1] - centre) / 360), part[, 2]))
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
  check_has_sites(survey)
  labels <- coordinate_labels(survey$coords)
  if (!identical(labels, all.vars(survey$coords))) {
    stop_tmcmc("argument", "A grid needs `coords` that are plain columns of the data.\nGive `newdata` instead.")
  }
  ends <- apply(do.call(rbind, boundary %||% in_one_piece(list(survey$sites), survey$is_geographic)), 2, range)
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
