# The Gaussian field of a spatial model: its options, and the specs that src/spatial/field.c reads.

max_exact_sites <- 3000
max_sites <- 1e5
max_neighbours <- 60

#' @param delta,smoothness,nugget,neighbours As the user gave them.
#' @return List: `delta`, the `degree` of src/spatial/correlation.h, `nugget` and `neighbours`.
#' @noRd
check_field <- function(delta = 1, smoothness = NULL, nugget = FALSE, neighbours = NULL) {
  delta <- check_number(delta, "delta", "a number above 0 and at most 2", function(x) x > 0 && x <= 2)
  degree <- check_number(smoothness %||% 0.5, "smoothness", "0.5, 1.5 or 2.5", function(x) x %in% (0:2 + 0.5)) - 0.5
  if (!is.null(smoothness) && delta != 1) {
    stop_tmcmc("argument", "Give `delta` or `smoothness`, not both: they belong to different covariances.")
  }
  list(
    delta = delta, degree = as.integer(degree), nugget = check_flag(nugget, "nugget"),
    neighbours = check_neighbours(neighbours)
  )
}

check_neighbours <- function(x) if (!is.null(x)) check_count(x, "neighbours", max = max_neighbours)

#' @param n Count: the distinct sites.
#' @param neighbours Count or `NULL`.
#' @noRd
check_site_count <- function(n, neighbours) {
  most <- if (is.null(neighbours)) max_exact_sites else max_sites
  if (n < 3 || n > most) {
    stop_tmcmc(
      "sites", "The data have ", counted(n, "distinct site"), ", but `spatial_glm()` takes 3 to ", format_count(most),
      if (n > max_sites) {
        ".\nRound the coordinates, so that close rows share a site"
      } else if (n > 3) {
        " exactly.\nAdd `neighbours = 15` for a close approximation"
      }, "."
    )
  }
}

#' @param n,iterations Counts: the sites of an exact fit, and the iterations of all its chains.
#' @noRd
mention_neighbours_if_slow <- function(n, iterations) {
  # This much work takes about a minute.
  if (n >= 300 && n^3 * iterations > 1e12) {
    message(
      "An exact fit to ", format_count(n), " sites is slow: time grows with the cube of their number. ",
      "`neighbours = 15` gives a close approximation in a fraction of the time."
    )
  }
}

is_exact_field <- function(target) is.null(target$neighbours)

#' @return Number: twice the smoothness. At short distances, the data determine only `sigma2 * alpha` to this power.
#' @noRd
roughness_power <- function(target) target$delta + 2 * target$degree

#' The list that `field_init()` reads in C
#'
#' @param target List with the fields of `check_field()`, the `sites`, `lapack`, and perhaps the `nearest` earlier
#'   sites.
#' @noRd
field_spec <- function(target) {
  c(
    list(n = nrow(target$sites), delta = target$delta, degree = target$degree),
    if (is_exact_field(target)) c(list(lapack = target$lapack), packed_lags(target$sites, target$delta)),
    if (!is.null(target$nearest)) list(neighbourhoods = neighbourhood_spec(target, target$sites, target$nearest))
  )
}

packed_lags <- function(sites, delta) {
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
  list(n_lags = length(distinct), lags = distinct^delta, lag_of = match(cells, distinct) - 1L)
}

#' The list that `neighbourhoods_new()` reads in C
#'
#' @param places Matrix of positions.
#' @param nearest Matrix from `nearest_sites()`.
#' @noRd
neighbourhood_spec <- function(target, places, nearest) {
  m <- nrow(nearest)
  lanes <- 8
  rows <- seq_len(lanes * ceiling(nrow(places) / lanes))
  # Positions by column, which are NA for an unused neighbour and for the padding.
  members <- lapply(seq_len(m), function(j) t(target$sites[nearest[j, ][rows], , drop = FALSE]))
  members[[m + 1]] <- t(places[match(rows, seq_len(nrow(places))), , drop = FALSE])
  lags <- array(0, c(lanes, (m + 1) * (m + 2) / 2, length(rows) / lanes))
  for (i in seq_len(m) + 1) {
    for (j in seq_len(i - 1)) {
      distance <- sqrt(colSums((members[[i]] - members[[j]])^2))
      lags[, i * (i - 1) / 2 + j, ] <- replace(distance, is.na(distance), Inf)^target$delta
    }
  }
  list(n = nrow(places), m = m, index = replace(nearest, is.na(nearest), 1L) - 1L, lags = lags)
}

#' Draw the field site by site, as `ffi_draw_field()` describes
#'
#' @param field List from `field_spec()`.
#' @param scales List of vectors with a value for each draw: `sigma2`, `alpha` and `tau2`.
#' @param weight Vector.
#' @param level,scores Site x draw matrices.
#' @return Site x draw matrix.
#' @noRd
draw_field <- function(field, scales, weight, level, scores) {
  values <- unset_matrix(field$n, length(scales$alpha))
  .Call(ffi_draw_field, c(scales, list(
    field = field, simd = simd_path(), weight = weight, level = level, scores = scores, values = values
  )))
  values
}

unset_matrix <- function(rows, columns) .Call(ffi_uninitialised_array, as.integer(c(rows, columns)), NULL)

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
