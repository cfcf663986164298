# The distribution of `S` at new places, given each draw.

#' @param model List from `count_model()`.
#' @param survey List from `read_survey()`.
#' @param draws List from `spatial_draws()`.
#' @param with_nugget Flag.
#' @return Function of a matrix of locations. It returns two place x draw matrices: the `mean` and the `variance`.
#' @noRd
new_kriging <- function(model, survey, draws, with_nugget) {
  smooth <- if (has_field(model)) new_smooth_kriging(model, draws)
  sites <- as_positions(survey$sites, survey)
  function(locations) {
    positions <- as_positions(locations, survey)
    n <- nrow(positions)
    zeros <- matrix(0, n, length(draws$tau2))
    kriged <- if (has_field(model)) smooth(positions) else list(mean = zeros, variance = zeros)
    if (with_nugget && model$nugget) {
      # At a site of the survey, the nugget has been drawn with the rest of the field.
      site <- same_site(sites, positions)
      kriged$variance <- (kriged$variance + rep(draws$tau2, each = n)) * is.na(site)
      kriged$mean[!is.na(site), ] <- draws$field[site[!is.na(site)], ]
    }
    kriged
  }
}

#' @return Function of a matrix of positions, like that of `new_kriging()` but without the nugget.
#' @noRd
new_smooth_kriging <- function(target, draws) {
  shapes <- if (is_exact_field(target)) draws[c("sigma2", "alpha", "tau2")] else rounded_shapes(draws, target)
  sorted <- order(shapes$alpha, shapes$tau2)
  shared <- c(lapply(shapes, `[`, sorted), list(
    field = field_spec(target), simd = simd_path(), values = draws$field[target$order, sorted, drop = FALSE]
  ))
  function(positions) {
    n <- nrow(positions)
    places <- if (is_exact_field(target)) {
      list(n = n, lags = distances_between(positions, target$sites)^target$delta)
    } else {
      fading_neighbourhoods(target, positions)
    }
    kriged <- list(mean = unset_matrix(n, length(sorted)), explained = unset_matrix(n, length(sorted)))
    .Call(ffi_krige, c(shared, kriged, list(places = places)))
    kriged <- lapply(kriged, function(x) x[, order(sorted), drop = FALSE])
    list(mean = kriged$mean, variance = pmax(1 - kriged$explained, 0) * rep(draws$sigma2, each = n))
  }
}

# Draws whose shapes round alike share their kriging weights. These steps are in the log of a kriging variance, and of
# the nugget's share. They change one draw's variance by about 3%, and hardly the mixture's.
shape_steps <- c(variance = 0.1, nugget = 0.2)

rounded_shapes <- function(draws, target) {
  round_log <- function(x, step) exp(step * round(log(x) / step))
  share <- round_log(draws$tau2 / draws$sigma2, shape_steps[["nugget"]])
  # Rounding about the draws' own centre does not depend on the unit of length.
  centre <- exp(mean(log(draws$alpha)))
  list(
    sigma2 = rep(1, length(share)), tau2 = replace(share, is.nan(share), 0),
    alpha = centre * round_log(draws$alpha / centre, shape_steps[["variance"]] / roughness_power(target))
  )
}

# The sites are ordered from coarse to fine, so the first few are a thinned survey. A place takes its neighbours from
# the whole survey, a third more than the model's because the outermost fade, and this many from each of several
# thinnings.
thinned_neighbours <- c(count = 8, thinning = 4, most_nearest = 36)

#' Give each place neighbours at all distances, which fade out as it moves away from them
#'
#' The nearest sites alone may all be in one cluster, and the map would jump where another cluster takes over.
#'
#' @return List from `neighbourhood_spec()`, with the neighbours' `fading`.
#' @noRd
fading_neighbourhoods <- function(target, positions) {
  n <- nrow(target$sites)
  settings <- as.list(thinned_neighbours)
  counts <- sizes <- n
  if (n > max_neighbours) {
    nearest <- clamp(ceiling(4 / 3 * target$neighbours), settings$count, settings$most_nearest)
    levels <- min(ceiling(log(n / settings$count, settings$thinning)), (max_neighbours - nearest) %/% settings$count)
    counts <- c(nearest, rep(settings$count, levels))
    sizes <- round(n * (settings$count / n)^(0:levels / levels))
  }
  found <- .Call(ffi_fading_neighbours, list(
    sites = as_places(target$sites), places = as_places(positions), sizes = as.integer(sizes),
    counts = as.integer(counts)
  ))
  used <- rowSums(!is.na(found$index)) > 0
  c(neighbourhood_spec(target, positions, found$index[used, , drop = FALSE]), list(fading = found$fading[used, ]))
}

#' @param sites,positions Matrices.
#' @return Integer vector: the site at each position, or `NA`.
#' @noRd
same_site <- function(sites, positions) {
  nearest <- nearest_site(sites, positions)
  replace(nearest$site, nearest$distance > max(diff(apply(sites, 2, range))) / 2^29, NA)
}
