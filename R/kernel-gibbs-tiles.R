# Decides which integers are summed out, and over which values. *Tiles* are a list of `widths`, `strides` and
# `origins`, as src/discrete/summed.h describes. They may also have the flags `sifts` and `folds`.

tile_settings <- list(
  few_values = 16, # A sum over so few values costs about what a sweep and a trajectory do.
  copies = c(usual = 64, most = 1000), # A sum may cost as many copies of the program as it gains on an N-mixture.
  sizes = c(cheap = 2e5, most = 2e7), # It may have more while they take under 0.2 ms, and never over 160 MB.
  trial = c(window = 100, iterations = 6), # A chain that takes fewer for an effective draw gains less than a sum costs.
  margin = 0.5, # A tile reaches this far beyond the range visited, since a chain that gets out is slow to come back.
  settled_change = 0.15, # Tiles that change by less of their total range have found the bulk.
  sweep_share = 0.25, # A sweep and its check cost as much as several copies, so few iterations have one.
  most_warmup = 30000, # That is time for a tile to double seven times.
  folding = c(gain = 1.5, cells = 4e6), # A smaller gain may be lost to the gathers. A larger graph takes over 200 MB.
  sifting = c(draws = 40, share = 0.5), # If the wide terms refuse more of these draws, they would block the reals too.
  sifted_repeats = 6, # Such terms guard against an empty class, near which a chain lingers. More moves shorten that.
  slack = 4 # A tile that is this many times too wide is left over from a drift.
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
  is_few <- !are_wide(config$bounds) & !config$bounds$free[coordinates] %in% unsummed
  tiles <- if (!is.null(found) && length(coordinates) < config$d) {
    affordable_tiles(ifelse(is_few, range$lower, 0), ifelse(is_few, range$upper, 0), model)
  }
  list(
    coordinates = coordinates, colours = found$colours %||% NA_integer_, is_coupled = !isTRUE(all(found$is_summed)),
    tiles = tiles %||% held
  )
}

tile_fields <- c("widths", "strides", "origins", "sifts", "folds")

holding_tiles <- function(n) list(widths = rep(1L, n), strides = rep(1, n), origins = numeric(n))

integer_ranges <- function(bounds) lapply(bounds[c("lower", "upper")], `[`, elements_of_kind(bounds, "integer"))

are_wide <- function(bounds) {
  range <- integer_ranges(bounds)
  range$upper - range$lower >= tile_settings$few_values
}

summed_target <- function(model, tiles) {
  c(list(type = "summed", model = model), tiles[intersect(tile_fields, names(tiles))])
}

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
#' @param sifts `TRUE` to leave out the wide terms, or `NULL`.
#' @return Tiles, or `NULL` if they would leave most of the integers held.
#' @noRd
affordable_tiles <- function(lower, upper, model, sifts = NULL) {
  limits <- as.list(tile_settings$copies)
  widths <- as.integer(pmin(upper - lower + 1, limits$most))
  found <- .Call(ffi_integer_structure, list(model = model, widths = widths, sifts = sifts))
  if (is.null(found)) {
    return(NULL)
  }
  widths[!found$is_summed] <- 1L
  fitting <- tile_settings$sizes %/% found$size
  most <- min(max(limits$usual, fitting[["cheap"]]), fitting[["most"]])
  if (found$copies > most) {
    widths <- pmin(widths, as.integer(max(if (found$copies > max(widths)) sqrt(most) else most, 1)))
  }
  if (2 * sum(widths > 1) >= length(widths)) {
    strides <- ceiling((upper - lower + 1) / widths)
    widths <- as.integer(ceiling((upper - lower + 1) / strides))
    c(list(widths = widths, strides = strides, origins = lower), sifts = sifts)
  }
}

#' @return The move with these tiles. If all integers have one, sweeps are needed only to leave it.
#' @noRd
set_tiles <- function(move, tiles) {
  move[names(tiles)] <- tiles
  move[c("folds", "cheapness")] <- NULL
  replace(move, "sweep_share", if (all(tiles$widths > 1 | are_carried(move))) tile_settings$sweep_share else 1)
}

# Wide integers are summed out once the reals have mixed slowly without that. Their tiles then follow the values that
# each window has visited, which are from the move's `lowest` to its `highest`.
learn_tiles <- function(move, chain, config) {
  is_wide <- are_wide(config$bounds)
  trial <- as.list(tile_settings$trial)
  # A tie leaves one value in a tile.
  may_sum <- all(any(is_wide & !is_tied(chain$tied, length(is_wide))), !move$is_opaque, !chain$window$is_drifting)
  is_slow <- may_sum && chain$warmup$length >= trial$window &&
    slowest_time(chain$window$positions, chain$warmup$length) > trial$iterations
  if (is_slow || any(is_wide & move$widths > 1)) {
    move <- fit_tiles(move, config)
  } else if (!any(is_wide, move$is_opaque, move$sifts) && move$colours > 2) {
    move <- sift_tiles(move, chain, config)
  }
  replace(move, c("lowest", "highest"), list(rep(Inf, length(is_wide)), rep(-Inf, length(is_wide))))
}

#' @return The move, with tiles that hold the values of its last window. It is still learning if they changed much.
#' @noRd
fit_tiles <- function(move, config) {
  range <- integer_ranges(config$bounds)
  spans <- move$widths * move$strides
  last <- move$origins + spans - 1
  margin <- ifelse(are_wide(config$bounds), ceiling(tile_settings$margin * (move$highest - move$lowest + 1)), Inf)
  lower <- pmax(move$lowest - margin, range$lower)
  upper <- pmin(move$highest + margin, range$upper)
  is_kept <- move$widths > 1 & pmax(upper, last) - pmin(lower, move$origins) < tile_settings$slack * (upper - lower + 1)
  lower[is_kept] <- pmin(lower, move$origins)[is_kept]
  upper[is_kept] <- pmax(upper, last)[is_kept]
  # The widest tile sets the cost, so the others may as well grow to it.
  widest <- max(upper - lower)
  lower <- pmax(lower - (widest - (upper - lower)) %/% 2, range$lower)
  upper <- pmin(lower + widest, range$upper)
  tiles <- affordable_tiles(lower, upper, config_model(config), move$sifts)
  if (is.null(tiles)) {
    return(move)
  }
  change <- sum(abs(tiles$widths * tiles$strides - spans), abs(tiles$origins - move$origins)) / sum(spans)
  replace(set_tiles(move, tiles), c("repeats", "is_learning"), list(1L, change >= tile_settings$settled_change))
}

#' Sum out the integers that only wide terms link, if those accept most draws from the sum
#'
#' That is judged after a window. Without those terms, a first guess might climb to just what they rule out.
#'
#' @return The move.
#' @noRd
sift_tiles <- function(move, chain, config) {
  model <- config_model(config)
  range <- integer_ranges(config$bounds)
  tiles <- affordable_tiles(range$lower, ifelse(are_carried(move), range$lower, range$upper), model, sifts = TRUE)
  if (sum(tiles$widths > 1) <= sum(move$widths > 1)) {
    return(move)
  }
  summed <- summed_target(model, tiles)
  points <- rep(chain$point, tile_settings$sifting[["draws"]])
  drawn <- .Call(ffi_draw_integers, c(summed, list(points = points, rng = rev(chain$rng))))
  gains <- drawn$wide_terms[, 2] - drawn$wide_terms[, 1]
  if (!isTRUE(mean(exp(pmin(gains, 0))) >= tile_settings$sifting[["share"]])) {
    return(move)
  }
  # They were as many as the colours, which only the wide terms needed.
  plain_moves <- if (all(tiles$widths > 1)) gibbs_settings$plain_moves else move$plain_moves
  repeats <- clamp(quick_calls(config) %/% revision_settings$rounds[["most"]], 1, tile_settings$sifted_repeats)
  move[c("plain_moves", "repeats", "is_learning")] <- list(plain_moves, as.integer(repeats), TRUE)
  with_folding(set_tiles(move, tiles), model)
}

#' Fold the copies of a sum into one program, if that is much quicker
#'
#' @param model List from `config_model()`.
#' @return The move. If it `folds`, it also has the `cheapness` of its sum: how many cost as much as the target.
#' @noRd
with_folding <- function(move, model) {
  limits <- as.list(tile_settings$folding)
  if (all(move$widths == 1) || max(move$widths)^2 * model$target$program$cells > limits$cells) {
    return(move)
  }
  work <- function(folds) .Call(ffi_work_of_sum, summed_target(model, replace(move, "folds", list(folds))))
  folded <- work(TRUE)
  is_quicker <- work(NULL)[1] > limits$gain * folded[1]
  if (is_quicker) replace(move, c("folds", "cheapness"), list(TRUE, folded[2] / folded[1])) else move
}
