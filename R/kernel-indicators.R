# Finds the *indicators*: integers that cannot change unless a real moves far, because they set its width or its place.
# A chain gets their coordinates as `warmup$indicators`. Those that have a coefficient of their own also get the move of
# src/discrete/indicators.c, as its field `couples`.

indicator_settings <- list(
  ratio = 5, # A sum over widths that differ by less is smooth enough for trajectories.
  gap = 6, # Between centres that are more widths apart, trajectories seldom cross.
  own_reals = 4, # An integer with more reals of its own switches a group, and a few of them show that.
  trials = 3, # So many integers stand for their block. One without reals of its own is tried with as many reals.
  nudge = 0.1, # An indicator changes no slope of a coefficient that is exactly 0.
  assisting = 4L # The dearer of two moves of the same indicators gets only so many turns in an iteration.
)

#' @param model List from `config_model()`.
#' @return The chain, with any indicators and their move.
#' @noRd
with_indicators <- function(chain, config, model) {
  chain$couples <- NULL
  blocks <- if (is_move(chain$kernel, "plan") && has_program(config, "target")) possible_indicators(config)
  if (length(blocks) == 0) {
    return(chain)
  }
  own <- narrow_couples(own_reals(unlist(blocks), config, model), chain, config, model)
  others <- Filter(function(block) !any(block %in% own$integers), blocks)
  trials <- block_samples(others)
  found <- c(own$integers, narrow_couples(swayed_reals(trials, chain, config, model), chain, config, model)$integers)
  chain$warmup$indicators <- unlist(Filter(function(block) any(block %in% found), blocks))
  chain$couples <- own
  chain
}

#' @return List of integer vectors: the coordinates of each block of integers that have few values, and are no more than
#'   the reals.
#' @noRd
possible_indicators <- function(config) {
  if (!has_integers(config) || !is.null(config$bounds$morph)) {
    return(NULL)
  }
  range <- integer_ranges(config$bounds)
  is_few <- range$upper - range$lower < few_values
  blocks <- unname(split(integer_coordinates(config$bounds)[is_few], integer_blocks(config)[is_few]))
  blocks[lengths(blocks) <= length(elements_of_kind(config$bounds, "real"))]
}

spread_over <- function(x, most) x[spaced_indices(length(x), most)]

# The model treats the integers of a block alike, so a few stand for each.
block_samples <- function(blocks) unlist(lapply(blocks, spread_over, indicator_settings$trials), use.names = FALSE)

integer_blocks <- function(config) element_blocks(config)[elements_of_kind(config$bounds, "integer")]

real_coordinates <- function(bounds) which(bounds$free %in% elements_of_kind(bounds, "real"))

#' Find the reals that share a term with one of some integers alone, and with no other alone
#'
#' @param integers Integer vector of coordinates.
#' @return List of the coordinates of couples: `integers` and `reals`.
#' @noRd
own_reals <- function(integers, config, model) {
  terms <- .Call(ffi_term_elements, list(model = model))
  term <- rep(seq_along(terms), lengths(terms))
  member <- match(unlist(terms), config$bounds$free)
  is_integer <- member %in% integers
  owner <- replace(integer(length(terms)), term[is_integer], member[is_integer])
  is_owned <- (tabulate(term[is_integer], length(terms)) == 1)[term] & member %in% real_coordinates(config$bounds)
  reals <- member[is_owned]
  owners <- owner[term[is_owned]]
  is_kept <- !duplicated(reals) & !reals %in% reals[owners != owners[match(reals, reals)]]
  is_kept[is_kept] <- stats::ave(owners[is_kept], owners[is_kept], FUN = seq_along) <= indicator_settings$own_reals
  list(integers = owners[is_kept], reals = reals[is_kept])
}

#' Find the reals whose slopes change by the largest factors with the integers
#'
#' @param points Double matrix with a column for each of some points, which differ only in their integers.
#' @param probe List from `new_probe()`.
#' @return Integer vector: the elements of at most `most` reals without a constraint.
#' @noRd
affected_reals <- function(points, most, probe) {
  bounds <- probe$model$bounds
  reals <- real_coordinates(bounds)
  if (length(reals) == 0) {
    return(NULL)
  }
  slopes_at <- function(position) {
    if (!is.null(probe$model$in_r)) {
      return(position_gradients(probe$model, position)[1 + reals])
    }
    steps <- list(position = position, shape = sqrt(peak_settings$precision) * (1 + abs(position)))
    (probe$along(steps, reals, 1) - probe$at(position)) / steps$shape[reals]
  }
  slopes <- matrix(apply(matrix(unconstrain(points, bounds), ncol = ncol(points)), 2, slopes_at), ncol = ncol(points))
  changes <- rowSums(abs(slopes - slopes[, 1]) / pmin(abs(slopes), abs(slopes[, 1])), na.rm = TRUE)
  bounds$free[reals[utils::head(intersect(order(-changes), which(changes > sqrt(peak_settings$precision))), most)]]
}

#' @param integers Integer vector of coordinates.
#' @return List as from `own_reals()`: each with the few reals that it affects most.
#' @noRd
swayed_reals <- function(integers, chain, config, model) {
  bounds <- config$bounds
  reals <- real_coordinates(bounds)
  nudges <- replace(numeric(config$d), reals, indicator_settings$nudge * scattered(length(reals)))
  point <- constrain(chain$position + nudges, bounds)$point
  swayed <- lapply(bounds$free[integers], function(at) {
    other <- replace(point, at, if (point[at] < bounds$upper[at]) bounds$upper[at] else bounds$lower[at])
    affected_reals(cbind(point, other), indicator_settings$trials, probe_of_chain(chain, config, model))
  })
  list(integers = rep(integers, lengths(swayed)), reals = match(unlist(swayed), bounds$free))
}

#' @param couples List as from `own_reals()`.
#' @return The spec of their move, whose coefficients are measured at the position.
#' @noRd
couples_spec <- function(couples, position, bounds) {
  n_values <- as.integer(max((bounds$upper - bounds$lower)[bounds$free[couples$integers]]) + 1)
  centres <- rep(position[couples$reals], each = n_values)
  c(couples[c("integers", "reals")], list(
    type = "indicators", n_values = n_values, centres = centres, widths = 1 + 0 * centres,
    most_colours = as.integer(gibbs_settings$most_moves)
  ))
}

#' Measure each real at each value of its integer
#'
#' The model treats the couples of two blocks alike, so they all count if one does.
#'
#' @return The spec for the couples whose reals differ much between those values, with their `colours`; or `NULL`.
#' @noRd
narrow_couples <- function(couples, chain, config, model) {
  if (length(couples$reals) == 0) {
    return(NULL)
  }
  spec <- couples_spec(couples, chain$position, config$bounds)
  found <- .Call(ffi_survey_couples, c(spec, list(model = model, position = chain$position)))
  humps <- array(found$humps, c(3, spec$n_values, length(spec$reals)))
  is_narrow <- apply(humps, 3, function(hump) are_far_apart(hump[, hump[3, ] > -Inf, drop = FALSE]))
  blocks <- element_blocks(config)[config$bounds$free]
  kinds <- paste(blocks[spec$integers], blocks[spec$reals])
  is_kept <- kinds %in% kinds[is_narrow]
  if (any(is_kept)) {
    spec[c("centres", "widths")] <- list(c(humps[1, , is_kept]), c(humps[2, , is_kept]))
    spec[c("integers", "reals", "colours")] <- list(spec$integers[is_kept], spec$reals[is_kept], found$colours)
    spec
  }
}

#' @param humps Matrix with a column for each value that has mass. Its first rows are the centres and the widths.
#' @return Flag.
#' @noRd
are_far_apart <- function(humps) {
  ncol(humps) > 1 && isTRUE(any(
    max(humps[2, ]) > indicator_settings$ratio * min(humps[2, ]),
    diff(range(humps[1, ])) > indicator_settings$gap * max(humps[2, ])
  ))
}

#' Share the work between the moves that carry indicators and those of their couples
#'
#' A few indicators are best carried. So are any under an exact guide, unless one evaluation can serve many couples.
#'
#' @param chain List: a chain that has its plan.
#' @return The chain.
#' @noRd
share_indicators <- function(chain) {
  guide <- find_move(chain$kernel, "carry")$guide
  n <- length(guide$integers)
  if (is.null(chain$couples) || n == 0) {
    return(chain)
  }
  is_few <- n <= gibbs_settings$most_moves
  if (guide$is_exact && (is_few || chain$couples$colours > gibbs_settings$most_moves)) {
    chain$couples <- NULL
  } else if (is_few) {
    chain$couples$most_colours <- indicator_settings$assisting
  } else if (length(unique(chain$couples$integers)) == n) {
    chain$kernel <- map_leaves(chain$kernel, function(leaf) {
      if (is_move(leaf, "carry")) replace(leaf, "integer_moves", indicator_settings$assisting) else leaf
    })
  }
  chain
}
