# Cross-validates a spatial fit by refits. A *fold* is a list: the `fit`, the user's `options`, and a flag for each
# row of the survey, `is_held`. A site or a group is *empty* if all its rows are held out.

#' @rdname loo.tmcmc_spatial
#' @exportS3Method loo::kfold
kfold.tmcmc_spatial <- function(x, K = 10, folds = NULL, ..., draws = 2000) { # nolint: object_name_linter.
  fit <- read_fit(x)
  survey <- fit$config$survey
  model <- list(fit = fit, options = validation_options(list(..., draws = draws)), numbers = survey$rows)
  folds <- read_folds(if (!missing(K) || is.null(folds)) K, folds, survey$rows, count_data_rows(survey))
  fitted <- apply(survey_log_lik(survey, draws_with_room(fit, draws %||% count_draws(fit))), 1, log_mean_exp)
  found <- run_refits(model, seq_len(max(folds)), deadline = Inf, function(k, cores) {
    predict_spatial_fold(c(model, list(is_held = folds == k)), cores)
  })
  by_row <- function(name) unsplit(lapply(found, function(fold) unname(fold[name, ])), folds)
  warn_if_unsupported(model, which(by_row("overlap") < least_overlap))
  new_kfold(by_row("elpd"), fitted, folds)
}

#' @return Matrix from `mean_likelihoods()`, for the rows that are held out.
#' @noRd
predict_spatial_fold <- function(fold, cores) {
  rows <- which(fold$is_held)
  without <- refit_survey(fold, fold$is_held, cores)
  found <- mean_likelihoods(fold_log_lik(fold, without, rows, is_thorough = FALSE))
  weak <- which(found["overlap", ] < least_overlap)
  if (length(weak) == 0) {
    return(found)
  }
  thorough <- function(refit, rows) fold_log_lik(fold, refit, rows, is_thorough = TRUE)
  values <- thorough(without, rows[weak])
  found[, weak] <- mean_likelihoods(values)
  for (j in which(found["overlap", weak] < least_overlap)) {
    if (elapsed_seconds() < fold$options$deadline) {
      row <- rows[weak[j]]
      with <- refit_survey(fold, replace(fold$is_held, row, FALSE), cores)
      found[, weak[j]] <- unlist(bridge(values[, j], c(thorough(with, row))))
    }
  }
  found
}

#' @param is_held Logical vector: the rows that are to carry no information.
#' @param cores Count or `NULL`.
#' @return A `tmcmc_spatial`, which lacks the survey.
#' @noRd
refit_survey <- function(fold, is_held, cores) {
  config <- fold$fit$config
  model <- with_silent_rows(count_model(fold$fit), config$survey, is_held)
  settings <- list(
    n_iter = config$n_iter, warmup = config$warmup, thin = config$thin,
    # The same rows give the same draws, in whichever process and order.
    seed = (config$seed + sum(which(is_held)^2)) %% 2^53
  )
  execution <- check_execution(length(fold$fit$chains), cores, progress = FALSE)
  as_refit(left_out = format_rows(config$survey$rows[is_held]), {
    refit <- if (has_field(model)) {
      start_with_field(spatial_config(model, settings), execution)
    } else {
      start_without_field(model, find_rough_coefficients(model), settings, execution)
    }
    warn_about_draws(refit)
    refit
  })
}

# The few rows that need more care get this many times the draws. Closer draws would hardly be independent.
thorough_factor <- 4

#' @param refit A fit from `refit_survey()`.
#' @param rows Integer vector: some that are held out.
#' @param is_thorough Flag: whether to integrate out the field also where that is slow, or only close to exact.
#' @return Draw x row matrix: each row's log probability, given the rows that are not held out.
#' @noRd
fold_log_lik <- function(fold, refit, rows, is_thorough) {
  chosen <- spaced_draws(refit, fold$options$draws * if (is_thorough) thorough_factor else 1)
  batches <- in_batches(chosen, length(fold$is_held))
  do.call(rbind, lapply(batches, function(batch) {
    t(integrate_held_rows(fold, spatial_draws(refit, batch), rows, is_thorough))
  }))
}

# The quadrature needs some variance, even for a row with nothing to integrate out. No count could show this much.
least_link_variance <- 1e-16

#' @param draws List from `spatial_draws()`.
#' @inheritParams fold_log_lik
#' @return Row x draw matrix.
#' @noRd
integrate_held_rows <- function(fold, draws, rows, is_thorough) {
  survey <- fold$fit$config$survey
  effects <- effect_places(survey)
  is_known <- array(effects %in% effects[!fold$is_held, ], dim(effects))
  draws$effects[effects[!is_known], ] <- 0
  variance <- least_link_variance + (!is_known[rows, , drop = FALSE]) %*% draws$sd^2

  # One integral serves, unless the site's value is shared with other rows and an empty group's effect is not.
  kept <- split(which(!fold$is_held), factor(survey$site[!fold$is_held], seq_len(max(survey$site))))
  mates <- kept[survey$site[rows]]
  is_open <- lengths(mates) == 0 | is_thorough & rowSums(!is_known[rows, , drop = FALSE]) == 0
  is_open <- is_open & !is.null(draws$field)
  mates[!is_open] <- list(NULL)
  shift <- zeros <- 0 * variance
  if (any(is_open)) {
    sites <- survey$site[rows[is_open]]
    law <- site_laws(count_model(fold$fit), draws, sites, lengths(kept) > 0, is_thorough)
    shift[is_open, ] <- law$mean - draws$field[sites, , drop = FALSE]
    variance[is_open, ] <- variance[is_open, ] + law$variance
  }

  members <- c(rows, unlist(mates, use.names = FALSE))
  unit <- c(seq_along(rows), rep(seq_along(rows), lengths(mates)))
  links <- links_at(survey, effects, draws)[members, , drop = FALSE] + shift[unit, , drop = FALSE]
  gains <- unit_gains(survey, members, unit, links, list(value = zeros, mean = zeros, variance = variance), draws$size)
  counts <- list(count = survey$count[members], trials = survey$trials[members])
  (gains + log_lik_of_links(counts, links, draws$size))[seq_along(rows), , drop = FALSE]
}

#' The normal law of the field at some sites, before their own counts
#'
#' Given all other sites, an empty one among empty ones is all but fixed, and few draws would suit a large count. So it
#' is kriged from those with counts.
#'
#' @param sites Integer vector, which may repeat.
#' @param has_counts Logical vector, for all sites.
#' @return List of two matrices with a row for each of `sites`: the `mean` and the `variance`.
#' @noRd
site_laws <- function(model, draws, sites, has_counts, is_thorough) {
  can_krige <- has_field(model) && (is_exact_field(model) || is_thorough && sum(has_counts) > 1)
  is_kriged <- can_krige & !has_counts[sites]
  law <- if (all(is_kriged)) list(mean = draws$field, variance = draws$field) else site_conditionals(model, draws)
  law <- lapply(law[c("mean", "variance")], function(x) x[sites, , drop = FALSE])
  if (any(is_kriged)) {
    positions <- model$sites[match(sites[is_kriged], model$order), , drop = FALSE]
    kriged <- new_smooth_kriging(field_of_sites(model, has_counts[model$order]), draws)(positions)
    law$mean[is_kriged, ] <- kriged$mean
    law$variance[is_kriged, ] <- kriged$variance + if (model$nugget) rep(draws$tau2, each = nrow(positions)) else 0
  }
  law
}

#' @param is_kept Logical vector, in the model's order of sites.
#' @return The model, with a field of only those sites.
#' @noRd
field_of_sites <- function(model, is_kept) {
  sites <- model$sites[is_kept, , drop = FALSE]
  nearest <- if (!is_exact_field(model)) nearest_sites(sites, min(model$neighbours, nrow(sites) - 1))
  replace(model, c("sites", "order", "nearest"), list(sites, model$order[is_kept], nearest))
}
