# Fits the guide of the groups' effects, which src/spatial/group_guide.h describes. Each observation has a normal
# approximation, whose precision is its `weight`.

# Up to this many effects have a full matrix of information. Its factor then costs about as much as the field's.
most_dense_effects <- 200

sum_effects <- function(effects, observed) {
  if (is.null(effects)) 0 else rowSums(matrix(effects[observed$effects], length(observed$site)))
}

#' @param values Vector or matrix, with a row for each observation.
#' @return Matrix with a row for each effect: the sums over its observations.
#' @noRd
sum_by_effect <- function(values, observed) {
  unname(do.call(rbind, lapply(seq_len(ncol(observed$effects)), function(j) rowsum(values, observed$effects[, j]))))
}

#' @param link Numeric vector, for each observation.
#' @return Numeric vector: about how far each group lies above that link, shrunk. The largest groups take their part
#'   first.
#' @noRd
rough_effects <- function(observed, link) {
  effects <- NULL
  for (j in rev(seq_len(ncol(observed$effects)))) {
    level <- observed$effects[, j] - min(observed$effects[, j]) + 1
    weight <- c(rowsum(count_moments(observed, link)$variance, level))
    own <- site_residuals(replace(observed, "site", list(level)), link) * weight / (weight + 1 / first_sd^2)
    link <- link + own[level]
    effects <- c(own, effects)
  }
  effects
}

#' @param approximation List: that of the sites.
#' @param weight,slopes For each observation: the mean precision and the mean slope of its log likelihood.
#' @inheritParams site_approximation
#' @return List for `group_guide_init()` in C.
#' @noRd
group_approximation <- function(target, approximation, weight, slopes, draws, typical) {
  observed <- target$observations
  share <- weight / approximation$weight[observed$site]
  n <- nrow(draws$effects)
  take_up <- field_uptake(target, approximation, typical)
  cross <- sum_by_effect(
    weight * (observed$design - take_up(approximation$site_design)[observed$site, , drop = FALSE]), observed
  )
  entries <- if (n <= most_dense_effects) {
    dense_information(observed, weight, share, take_up)
  } else {
    sparse_information(observed, weight, share, site_uptake(target, approximation, typical))
  }
  # Under the posterior, the prior's pull on an effect and the counts' have the same mean. Take the less noisy.
  precisions <- 1 / draws$sd[rep(seq_along(target$groups), count_levels(target$groups)), , drop = FALSE]^2
  of_prior <- 1 / (1 + c(sum_by_effect(weight, observed)) / rowMeans(precisions))
  pull <- (1 - of_prior) * rowMeans(draws$effects * precisions) + of_prior * c(sum_by_effect(slopes, observed))
  spread <- function(x, otherwise) pmax(apply(x, 1, stats::sd), otherwise / 10, na.rm = TRUE)
  # From its effects alone, the log of a standard deviation would be known this well.
  least <- unname(1 / sqrt(2 * count_levels(target$groups)))
  list(
    row = entries$row - 1L, column = entries$column - 1L, information = entries$value, cross = cross, share = share,
    shift = symmetric_times(entries, rowMeans(draws$effects)) + c(cross %*% rowMeans(draws$beta)) + pull,
    sd_width = spread(draws$sd, 5 * least * rowMeans(draws$sd)), log_width = spread(log(draws$sd), 5 * least)
  )
}

#' @param entries List: the `row`, `column` and `value` of entries on and below the diagonal, which may repeat.
#' @noRd
symmetric_times <- function(entries, x) {
  mirrored <- entries$value * (entries$row != entries$column)
  c(rowsum(c(entries$value * x[entries$column], mirrored * x[entries$row]), c(entries$row, entries$column)))
}

#' @return Numeric vector: roughly the share of a change in one site's link that the field would take up.
#' @noRd
site_uptake <- function(target, approximation, typical) {
  variance <- first_sd^2
  if (!is.null(typical)) {
    scales <- split_points(matrix(typical), target)
    spacing <- max(diff(apply(target$sites, 2, range))) / sqrt(nrow(target$sites))
    variance <- sum(scales$sigma2 * min(scales$alpha * spacing, 1)^roughness_power(target), scales$tau2, na.rm = TRUE)
  }
  1 / (1 + 1 / (approximation$weight * variance))
}

#' @return Function of a matrix of changes in the sites' links. It returns the parts that the field takes up.
#' @noRd
field_uptake <- function(target, approximation, typical) {
  spec <- if (!is.null(typical)) target_spec(target, length(typical), NULL)
  function(changes) {
    request <- list(target = spec, approximation = approximation, point = typical, changes = changes)
    exact <- if (!is.null(typical)) .Call(ffi_take_up, c(request, simd = simd_path()))
    exact %||% (site_uptake(target, approximation, typical) * changes)
  }
}

#' @param take_up Function from `field_uptake()`.
#' @return Entries, as for `symmetric_times()`.
#' @noRd
dense_information <- function(observed, weight, share, take_up) {
  n <- max(observed$effects)
  information <- do.call(cbind, lapply(in_batches(seq_len(n), length(weight)), function(effects) {
    members <- matrix(0, length(weight), length(effects))
    at <- which(observed$effects %in% effects)
    members[cbind(row(observed$effects)[at], match(observed$effects[at], effects))] <- 1
    taken <- take_up(unname(rowsum(share * members, observed$site)))
    sum_by_effect(weight * (members - taken[observed$site, , drop = FALSE]), observed)
  }))
  # The field's guide is not exact, so a direction may seem to have less than no information.
  axes <- eigen((information + t(information)) / 2, symmetric = TRUE)
  information <- axes$vectors %*% (pmax(axes$values, 0) * t(axes$vectors))
  is_kept <- lower.tri(information, diag = TRUE)
  list(row = row(information)[is_kept], column = col(information)[is_kept], value = information[is_kept])
}

#' Take the sites for independent, so that only groups with a row in common have an entry
#'
#' @param uptake Numeric vector from `site_uptake()`.
#' @return Entries, as for `symmetric_times()`.
#' @noRd
sparse_information <- function(observed, weight, share, uptake) {
  effects <- observed$effects
  roots <- apply(effects, 2, function(effect) {
    cell <- split_groups(match(observed$site, observed$site), effect)
    sqrt(weight * pmax(1 - uptake[observed$site] * group_sums(share, cell, length(cell))[cell], 0))
  })
  is_nested <- function(j) all(effects[, j + 1] == effects[match(effects[, j], effects[, j]), j + 1])
  # Several large groupings that cross would fill in the factor.
  is_cheap <- max(effects) - max(effects[, 1]) <= most_dense_effects ||
    all(vapply(seq_len(ncol(effects) - 1), is_nested, NA))
  pairs <- which(outer(seq_len(ncol(effects)), seq_len(ncol(effects)), if (is_cheap) ">=" else "=="), arr.ind = TRUE)
  row <- c(effects[, pairs[, 1]])
  column <- c(effects[, pairs[, 2]])
  entry <- split_groups(match(row, row), column)
  first <- unique(entry)
  value <- c(rowsum(c(roots[, pairs[, 1]] * roots[, pairs[, 2]]), entry, reorder = FALSE))
  list(row = row[first], column = column[first], value = value)
}
