max_sites <- 3000

#' Group the rows that have the same coordinates into sites
#'
#' @param locations Matrix with two columns.
#' @return List: `sites`, the distinct rows, and `site`, the position of each row among them.
#' @noRd
find_sites <- function(locations) {
  shifted <- sweep(locations, 2, apply(locations, 2, min))
  # Merge coordinates that differ only by rounding error, which would make the covariance singular.
  cells <- round(shifted / max(shifted, .Machine$double.xmin) * 2^30)
  key <- complex(real = cells[, 1], imaginary = cells[, 2])
  first <- which(!duplicated(key))
  if (length(first) < 3 || length(first) > max_sites) {
    stop_tmcmc(
      "sites", "The data have ", counted(length(first), "distinct site"), ", but `spatial_glm()` takes 3 to ",
      format_count(max_sites), ".",
      if (length(first) > 3) "\nRound the coordinates, so that close rows share a site."
    )
  }
  list(sites = locations[first, , drop = FALSE], site = match(key, key[first]))
}

#' @param sites Matrix with two columns.
#' @param coords Formula.
#' @noRd
warn_if_degrees <- function(sites, coords) {
  largest <- sort(apply(abs(sites), 2, max))
  ends <- apply(sites, 2, range)
  named <- any(grepl("^(lon|long|lng|lat)$|longitude|latitude", tolower(all.vars(coords))))
  # Small coordinates far from the origin suggest degrees, because a local grid usually starts near zero.
  far_out <- max(abs(colMeans(ends))) > 1.2 * max(diff(ends))
  if (largest[1] <= 90 && largest[2] <= 360 && (named || far_out)) {
    warn_tmcmc(
      "degrees", "The coordinates ", enumerate(backtick(all.vars(coords))), " look like degrees. ",
      "Distances are taken on a plane, where a degree of longitude would count as much as one of ",
      "latitude.\nProject them first, to UTM for instance."
    )
  }
}

#' @param from,to Matrices with two columns.
#' @return Matrix with a row for each row of `from`.
#' @noRd
distances_between <- function(from, to) {
  sqrt(outer(from[, 1], to[, 1], "-")^2 + outer(from[, 2], to[, 2], "-")^2)
}

#' Order sites from coarse to fine: each is the farthest from those before it
#'
#' Early innovations then shift wide regions of the field, and later ones ever smaller neighbourhoods.
#'
#' @param distances Square matrix.
#' @return Integer vector.
#' @noRd
coarse_to_fine <- function(distances) {
  # Rounded, so that ties on a grid break in the same way in any unit.
  distances <- round(distances / max(distances) * 2^31)
  order <- which.min(colSums(distances))
  nearest <- distances[, order]
  for (i in seq_len(nrow(distances))[-1]) {
    nearest[order[i - 1]] <- -1
    order[i] <- which.max(nearest)
    nearest <- pmin(nearest, distances[, order[i]])
  }
  order
}

#' The list that `field_init()` reads in C
#'
#' @param sites Matrix with two columns.
#' @param delta Number.
#' @param lapack Flag.
#' @noRd
field_spec <- function(sites, delta, lapack) {
  n <- nrow(sites)
  # Lay the distances out as in src/numerics/cholesky.h. Entries that must be zero get an infinite distance.
  cells <- unlist(lapply(seq(0, n - 1, by = 16), function(top) {
    rows <- top + seq_len(16)
    real <- rows[rows <= n]
    panel <- matrix(Inf, 16, top + 16)
    panel[real - top, seq_len(max(real))] <-
      distances_between(sites[real, , drop = FALSE], sites[seq_len(max(real)), , drop = FALSE])
    panel[col(panel) > rows] <- Inf
    panel[col(panel) == rows] <- 0
    panel
  }))
  distinct <- unique(cells)
  list(
    n = n, delta = delta, lapack = lapack, n_lags = length(distinct), lags = distinct^delta,
    lag_of = match(cells, distinct) - 1L
  )
}

#' Whether LAPACK factorises this many sites faster than the package does
#'
#' A fixed rule decides, not a timing, so that seeded runs are reproducible. docs/benchmarks.md has the measurements.
#'
#' @param n Count.
#' @return Flag.
#' @noRd
prefers_lapack <- function(n) {
  libraries <- paste(extSoftVersion()[["BLAS"]], La_library())
  tuned <- grepl("openblas|mkl|accelerate|veclib|blis|flexiblas", libraries, ignore.case = TRUE)
  check_flag(getOption("tmcmc.lapack", tuned && n >= 600), "options(tmcmc.lapack)")
}
