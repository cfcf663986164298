# Stops a run whose posterior goes deeper into a funnel than doubles can follow. Effects that are centred on an unknown
# mean, with a scale a million times below that mean's spread, lose the guide's factor to rounding. The carrying moves
# then go no deeper, and mix perfectly over the rest.

funnel_depth <- list(
  share = 0.05, # of the draws; with so many near the limit, the mass beyond it is not negligible
  span = 9, # of a scale's coordinate; a narrower one, under four powers of ten, has no room for such a funnel
  near_limit = 3e5, # the widest direction of the latent variables over their narrowest; the factor fails from 1e7
  growth = 100 # of that ratio across the scale's draws; without it, the ratio is not due to the scale
)

#' @param survey List from `new_survey()`.
#' @param fit A `tmcmc_fit`.
#' @noRd
stop_if_funnel_is_cut <- function(survey, fit) {
  guide <- find_move(fit$chains[[1]]$kernel, c("carry", "joint"))$guide
  # In a block, a guide has only some of the coordinates.
  for (scale in if (length(c(guide$scales, guide$latents)) == fit$config$d) guide$scales) {
    values <- survey$positions[scale, ]
    ends <- order(values)[ceiling(c(funnel_depth$share, 1 - funnel_depth$share) * length(values))]
    if (isTRUE(diff(values[ends]) > funnel_depth$span)) {
      ratios <- apply(survey$positions[, ends, drop = FALSE], 2, latent_aspect_ratio, guide, survey)
      if (isTRUE(max(ratios) > max(funnel_depth$near_limit, funnel_depth$growth * min(ratios)))) {
        stop_cut(constrain(survey$positions[, ends[which.max(ratios)]], fit$config$bounds)$point, fit$config, paste0(
          "Beyond that value of ", backtick(free_variables(fit$config)[scale]), ", the variables that it scales are ",
          "too close together to be told apart. Its prior puts much mass there, and one such as 1 / sd even makes the ",
          "posterior improper. Give it a half-normal or exponential prior, or write the model non-centred."
        ))
      }
    }
  }
}

#' Compare the spread of the latent variables with the width of the target across it, at a position's scales
#'
#' @return Number.
#' @noRd
latent_aspect_ratio <- function(position, guide, survey) {
  place <- function(score) {
    .Call(ffi_place_scores, list(
      model = survey$model, guide = guide, position = position, scores = rep(score, length(guide$latents))
    ))
  }
  centre <- place(0)
  # Uneven shares of a step along the funnel make a step across it.
  across <- (place(1) - centre) * sin(seq_along(position)) / funnel_depth$near_limit
  values <- survey$at(cbind(centre - across, centre, centre + across))
  funnel_depth$near_limit * sqrt(abs(sum(values * c(1, -2, 1))) / length(guide$latents))
}
