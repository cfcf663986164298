# Decides which integers are summed out, and over which values. *Tiles* are a list of `widths`, `strides` and
# `origins`, as src/discrete/summed.h describes.

tile_settings <- list(
  summed_at_once = 16, # values; a sum over so few costs about what a sweep and a trajectory do
  copies = c(
    usual = 64, # of the program in a sum: about the gain in ESS on an N-mixture
    cheap_size = 2e5, most = 1000, # a small program may have more, up to about 0.2 ms
    most_size = 2e7 # in doubles, and as many again for the gradient
  ),
  sweep_trial = c(window = 100, iterations = 6), # for an effective draw; a faster chain gains less than a sum costs
  tile_margin = 0.5, # of the range visited, on each side; a chain that gets beyond is slow to come back
  tile_change = 0.15, # of all ranges together; tiles that change less have found the bulk
  tiled_sweep_share = 0.25, # of the iterations; a sweep and its check cost as much as several copies
  most_tiled_warmup = 30000, # iterations: time for a tile to double seven times, and three default runs
  tile_slack = 4 # over the range that is needed; a tile so wide is left over from a drift
)

#' @param unsummed Integer vector: elements that are to be held in any case.
#' @return List: the integers' `coordinates`; the number of `colours`, which is `NA` for a black box; the flag
#'   `is_coupled`, if they could not all be summed out; and the `tiles` to start with.
#' @noRd
read_integers <- function(chain, config, unsummed = NULL) {
  coordinates <- integer_coordinates(config$bounds)
  range <- integer_ranges(config$bounds)
  model <- config_model(config)
  held <- holding_tiles(length(coordinates))
  found <- .Call(ffi_integer_structure, list(model = model, widths = held$widths + 1L))
  # The terms take a penalty for no density, so they cannot lead a chain out of one.
  if (!is.null(found) && !is.finite(summed_density(model, held, chain$point))) {
    found <- NULL
  }
  is_few <- range$upper - range$lower < tile_settings$summed_at_once & !config$bounds$free[coordinates] %in% unsummed
  tiles <- if (!is.null(found) && length(coordinates) < config$d) {
    affordable_tiles(ifelse(is_few, range$lower, 0), ifelse(is_few, range$upper, 0), model)
  }
  list(
    coordinates = coordinates, colours = found$colours %||% NA_integer_, is_coupled = !isTRUE(all(found$is_summed)),
    tiles = tiles %||% held
  )
}

tile_fields <- c("widths", "strides", "origins")

holding_tiles <- function(n) list(widths = rep(1L, n), strides = rep(1, n), origins = numeric(n))

integer_ranges <- function(bounds) lapply(bounds[c("lower", "upper")], `[`, elements_of_kind(bounds, "integer"))

summed_target <- function(model, tiles) c(list(type = "summed", model = model), tiles[tile_fields])

#' @param summed List from `summed_target()`.
#' @return The position, with likely values for the integers that are summed out.
#' @noRd
with_likely_integers <- function(position, summed) {
  bounds <- summed$model$bounds
  point <- .Call(ffi_draw_integers, c(summed, list(points = constrain(position, bounds)$point)))$points
  whole <- integer_coordinates(bounds)
  replace(position, whole, unconstrain(point, bounds)[whole])
}

summed_density <- function(model, tiles, point) {
  evaluate_target(list(d = length(point), simd = model$simd, target = summed_target(model, tiles)), point)
}

#' Make tiles that cover some ranges, with strides if they could not afford every value
#'
#' @param lower,upper Double vectors with a whole number for each integer. They are equal for one that is to be held.
#' @param model List from `config_model()`.
#' @return Tiles, or `NULL` if they would leave most of the integers held.
#' @noRd
affordable_tiles <- function(lower, upper, model) {
  limits <- as.list(tile_settings$copies)
  widths <- as.integer(pmin(upper - lower + 1, limits$most))
  found <- .Call(ffi_integer_structure, list(model = model, widths = widths))
  if (is.null(found)) {
    return(NULL)
  }
  widths[!found$is_summed] <- 1L
  most <- min(max(limits$usual, limits$cheap_size %/% found$size), limits$most_size %/% found$size)
  if (found$copies > most) {
    widths <- pmin(widths, as.integer(max(if (found$copies > max(widths)) sqrt(most) else most, 1)))
  }
  if (2 * sum(widths > 1) >= length(widths)) {
    strides <- ceiling((upper - lower + 1) / widths)
    list(widths = as.integer(ceiling((upper - lower + 1) / strides)), strides = strides, origins = lower)
  }
}

#' @return The kernel's spec with these tiles. If all integers have one, sweeps are needed only to leave it.
#' @noRd
set_tiles <- function(spec, tiles) {
  spec[tile_fields] <- tiles[tile_fields]
  replace(spec, "sweep_share", if (all(tiles$widths > 1)) tile_settings$tiled_sweep_share else 1)
}

# Wide integers are summed out once the reals have mixed slowly without that. Their tiles then follow the values that
# each window has visited, which are from the spec's `lowest` to its `highest`.
#' @export
kernel_learn.tmcmc_kernel_within_gibbs <- function(kernel, chain, window, config) {
  chain <- NextMethod()
  range <- integer_ranges(config$whole_bounds)
  is_wide <- range$upper - range$lower >= tile_settings$summed_at_once
  was_tiled <- any(is_wide & chain$gibbs$widths > 1)
  # A tie leaves one value in a tile.
  is_free <- !is_tied(chain$tied, length(is_wide))
  if (was_tiled || any(is_wide & is_free) && !chain$gibbs$is_opaque && is_tied_down(chain, window)) {
    chain <- fit_tiles(chain, range, config)
  }
  chain$gibbs$lowest[] <- Inf
  chain$gibbs$highest[] <- -Inf
  is_freed <- config$held > 0 && has_few_free_reals(replace(config, "held", sum(chain$gibbs$widths == 1)))
  if (is_freed) use_surrogate(chain, config) else chain
}

# A sum over many values makes the usual limit of a surrogate's warm-up far too long to wait for.
#' @export
kernel_schedule.tmcmc_kernel_within_gibbs <- function(kernel, chain, config) {
  schedule <- NextMethod()
  is_capped <- max(chain$gibbs$widths) > tile_settings$summed_at_once && is.null(config$warmup %||% config$adapt$max_warmup)
  # The tiles may come late, and the scale must still be tuned after them.
  cap <- max(tile_settings$most_tiled_warmup, chain$warmup$done + schedule$final)
  if (is_capped) replace(schedule, "limit", min(schedule$limit, cap)) else schedule
}

is_tied_down <- function(chain, window) {
  trial <- as.list(tile_settings$sweep_trial)
  chain$warmup$length >= trial$window && !window$is_drifting &&
    slowest_time(window$positions, chain$warmup$length) > trial$iterations
}

#' @param range List from `integer_ranges()`.
#' @return The chain, with tiles that hold the values of its last window. It is unsettled if they changed much.
#' @noRd
fit_tiles <- function(chain, range, config) {
  spec <- chain$gibbs
  spans <- spec$widths * spec$strides
  last <- spec$origins + spans - 1
  is_few <- range$upper - range$lower < tile_settings$summed_at_once
  margin <- ifelse(is_few, Inf, ceiling(tile_settings$tile_margin * (spec$highest - spec$lowest + 1)))
  lower <- pmax(spec$lowest - margin, range$lower)
  upper <- pmin(spec$highest + margin, range$upper)
  is_kept <- spec$widths > 1 & pmax(upper, last) - pmin(lower, spec$origins) < tile_settings$tile_slack * (upper - lower + 1)
  lower[is_kept] <- pmin(lower, spec$origins)[is_kept]
  upper[is_kept] <- pmax(upper, last)[is_kept]
  # The widest tile sets the cost, so the others may as well grow to it.
  widest <- max(upper - lower)
  lower <- pmax(lower - (widest - (upper - lower)) %/% 2, range$lower)
  upper <- pmin(lower + widest, range$upper)
  config[c("d", "bounds")] <- list(config$d + length(lower), config$whole_bounds)
  tiles <- affordable_tiles(lower, upper, config_model(config))
  if (!is.null(tiles)) {
    change <- sum(abs(tiles$widths * tiles$strides - spans), abs(tiles$origins - spec$origins)) / sum(spans)
    chain$warmup$settled <- chain$warmup$settled && change < tile_settings$tile_change
    chain$gibbs <- set_tiles(spec, tiles)
  }
  chain
}

# A long sum makes each gradient dear, and a few reals are nearly normal once they are free of the integers.
has_few_free_reals <- function(config) isTRUE(config$held == 0) && config$d <= plan_settings$most_summed_surrogate

use_surrogate <- function(chain, config) {
  if (!has_room_to_switch(chain, config)) {
    return(chain)
  }
  chain <- switch_kernel(chain, kernel_surrogate(), config)
  replace(chain, "kernel", list(reshape_kernel(chain$kernel, chain$warmup$shape, chain$position, 1, config)))
}
