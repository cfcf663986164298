# *Locations* are coordinates as the user gave them. *Positions* are points among which distances are straight lines:
# the same, or for longitudes and latitudes three coordinates in metres.

#' Group the rows that have the same coordinates into sites
#'
#' @param locations Matrix.
#' @param is_geographic Flag.
#' @return List: `sites`, the distinct rows, and `site`, the position of each row among them.
#' @noRd
find_sites <- function(locations, is_geographic) {
  shifted <- locations
  if (is_geographic) {
    # Longitudes that are a turn apart are the same, and so are all at a pole.
    east <- locations[, 1] - locations[1, 1]
    shifted[, 1] <- (east - 360 * floor(east / 360 + 0.5)) * (abs(locations[, 2]) < 90)
  }
  shifted <- sweep(shifted, 2, apply(shifted, 2, min))
  # Merge coordinates that differ only by rounding error, which would make the covariance singular.
  cells <- round(shifted / max(shifted, .Machine$double.xmin) * 2^30)
  key <- complex(real = cells[, 1], imaginary = cells[, 2])
  first <- which(!duplicated(key))
  list(sites = locations[first, , drop = FALSE], site = match(key, key[first]))
}

#' Place longitudes and latitudes on the WGS 84 ellipsoid
#'
#' Chords keep every covariance valid, as arcs would not, and are within 0.1% of arcs up to 1,000 km.
#'
#' @param locations Matrix with two columns.
#' @param survey List from `read_survey()`.
#' @return Matrix of positions.
#' @noRd
as_positions <- function(locations, survey) {
  if (!survey$is_geographic) {
    return(locations)
  }
  angles <- locations * pi / 180
  eccentricity2 <- 0.00669437999014
  radius <- 6378137 / sqrt(1 - eccentricity2 * sin(angles[, 2])^2)
  from_axis <- radius * cos(angles[, 2])
  cbind(from_axis * cos(angles[, 1]), from_axis * sin(angles[, 1]), (1 - eccentricity2) * radius * sin(angles[, 2]))
}

#' Warn about a few sites that lie far beyond all others
#'
#' @param survey List from `read_survey()`.
#' @noRd
warn_if_stray_sites <- function(survey) {
  positions <- as_positions(survey$sites, survey)
  radius <- c(distances_between(positions, rbind(apply(positions, 2, stats::median))))
  outermost <- utils::head(order(radius, decreasing = TRUE), max(length(radius) %/% 10, 1) + 1)
  # A receiver without a fix reports 0, 0, so that place need not be as far out to be suspect.
  least_ratio <- ifelse(rowSums(survey$sites[outermost, , drop = FALSE] != 0) == 0, 2, 4)
  gaps <- which(radius[outermost] > least_ratio * c(radius[outermost[-1]], Inf))
  if (length(gaps) > 0 && length(radius) >= 8) {
    rows <- survey$rows[survey$site %in% outermost[seq_len(max(gaps))]]
    labels <- coordinate_labels(survey$coords)
    warn_tmcmc(
      "stray_site", "The coordinates ", enumerate(backtick(labels)), " of ", format_rows(rows), " are far from all ",
      "others: the farthest is at ", format_point(survey$sites[outermost[1], ], labels), ".\nIf that is a row of ",
      "totals, a failed GPS reading or a slip of the pen, correct or remove it.",
      fields = list(column = labels, rows = rows)
    )
  }
}

#' @param from,to Matrices of positions.
#' @return Matrix with a row for each row of `from`.
#' @noRd
distances_between <- function(from, to) {
  squares <- 0
  for (j in seq_len(ncol(from))) {
    squares <- squares + outer(from[, j], to[, j], "-")^2
  }
  sqrt(squares)
}

# The 3 x n matrix that src/bridge/places.c reads.
as_places <- function(positions) rbind(t(positions), if (ncol(positions) == 2) numeric(nrow(positions)))

#' @return Two numbers: the least and the greatest distance among some positions.
#' @noRd
distance_range <- function(positions) .Call(ffi_distance_range, list(sites = as_places(positions)))

#' @param places,sites Matrices of positions. Without `places`, each site looks at the sites before it.
#' @param m Count.
#' @return Integer matrix with a column for each place: its nearest sites in rising order, then `NA` if too few exist.
#' @noRd
nearest_sites <- function(sites, m, places = NULL) {
  .Call(ffi_nearest, list(
    sites = as_places(sites), places = as_places(places %||% sites), m = as.integer(m), earlier = is.null(places)
  ))
}

#' @inheritParams nearest_sites
#' @return List of two vectors: each place's nearest `site`, and its `distance`.
#' @noRd
nearest_site <- function(sites, places) {
  site <- c(nearest_sites(sites, 1, places))
  list(site = site, distance = sqrt(rowSums((places - sites[site, , drop = FALSE])^2)))
}

#' Order sites from coarse to fine: each is the farthest from those before it
#'
#' Early innovations then shift wide regions of the field, and later ones ever smaller neighbourhoods.
#'
#' @param positions Matrix.
#' @param diameter Number: the greatest distance among them.
#' @return Integer vector.
#' @noRd
coarse_to_fine <- function(positions, diameter = distance_range(positions)[2]) {
  unit <- max(diameter / 2^31, .Machine$double.xmin)
  to <- if (nrow(positions) <= max_exact_sites) positions else rbind(colMeans(positions))
  # Rounded, so that ties on a grid break in the same way in any unit.
  first <- which.min(rowSums(round(distances_between(positions, to) / unit)))
  .Call(ffi_coarse_to_fine, list(sites = as_places(positions), first = first, unit = unit))
}
