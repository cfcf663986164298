# A *count model* says what the variables of a spatial fit are. With a field it is part of the target, and without one
# it is `config$count_model`. A point has the coefficients, the *scales*, the *effects* of any groups, and then any
# values of `S`, which is the field and its nugget.

#' @param survey List from `read_survey()`.
#' @param field List from `check_field()`, with `lacks_field = TRUE` if there is to be none.
#' @param order Integer vector: the survey's number for each of the model's sites.
#' @param prior As the user gave it.
#' @param distances Two numbers: the least and the greatest between sites.
#' @return List: the options of the field, `order`, `dispersed`, the `observations` site by site, any `groups`, and the
#'   `prior`.
#' @noRd
new_count_model <- function(survey, field, order, prior, distances) {
  site <- match(survey$site, order)
  rows <- order(site)
  model <- c(field, list(
    order = order, dispersed = survey$family == "negative_binomial",
    observations = list(
      site = site[rows], count = survey$count[rows], trials = survey$trials[rows],
      offset = survey$offset[rows], design = survey$design[rows, , drop = FALSE]
    )
  ))
  if (!is.null(survey$groups)) {
    model$groups <- lapply(survey$groups, `[`, "levels")
    model$observations$effects <- effect_places(survey)[rows, , drop = FALSE]
  }
  check_class(prior, "prior", "tmcmc_spatial_prior", "spatial_prior_pc()")
  if (is.null(prior[["sd"]])) {
    stop_invalid_state("prior$sd")
  }
  c(model, list(prior = prior_spec(prior, c(model, list(level_map = survey$level_map)), distances)))
}

# With this offset a count of zero is certain, in every family, and `exp()` of the link is still above zero.
silent_offset <- -500

#' Take the information out of some rows, and leave the sites, the groups and the prior as they are
#'
#' @param is_held Logical vector, for the rows of the survey.
#' @return Count model.
#' @noRd
with_silent_rows <- function(model, survey, is_held) {
  at <- is_held[order(match(survey$site, model$order))]
  model$observations$count[at] <- 0
  model$observations$offset[at] <- silent_offset
  model
}

#' @param observed A model's `observations`.
#' @return Those that are not silent.
#' @noRd
informative_rows <- function(observed) {
  at <- observed$offset != silent_offset
  lapply(observed, function(x) if (is.matrix(x)) x[at, , drop = FALSE] else x[at])
}

count_model <- function(fit) fit$config[["count_model"]] %||% fit$config$target

has_field <- function(model) !isTRUE(model$lacks_field)

has_site_values <- function(model) has_field(model) || model$nugget

scale_names <- function(model) {
  own <- c(if (has_field(model)) c("sigma2", "alpha"), if (model$nugget) "tau2", if (model$dispersed) "size")
  c(own, sprintf("sd[%s]", names(model$groups)))
}

scale_kinds <- function(model) sub("\\[.*", "", scale_names(model))

parameter_names <- function(model) c(colnames(model$observations$design), scale_names(model))

#' @param sites Integer vector: the numbers of the sites, in the order that is wanted.
#' @return Character vector.
#' @noRd
model_variables <- function(model, sites = model$order) {
  c(parameter_names(model), effect_names(model$groups), if (has_site_values(model)) sprintf("S[%d]", sites))
}

#' @return Named integer vector: the place of each scale in a point. A covariate may have the name of an absent one.
#' @noRd
scale_places <- function(model) {
  stats::setNames(ncol(model$observations$design) + seq_along(scale_names(model)), scale_names(model))
}

#' Take points apart
#'
#' @param points Matrix with a column for each.
#' @return List: the matrices `beta`, `sd`, `effects` and `field` (or `NULL`), with a column for each point; and the
#'   vectors `sigma2`, `alpha` and `tau2`, which are `NaN` if the model lacks them, and `size`, which is then infinite.
#' @noRd
split_points <- function(points, model) {
  places <- scale_places(model)
  is_sd <- scale_kinds(model) == "sd"
  rows <- function(at) points[at, , drop = FALSE]
  effects <- length(parameter_names(model)) + seq_len(sum(count_levels(model$groups)))
  absent <- rep(NaN, ncol(points))
  parts <- list(
    beta = rows(seq_len(ncol(model$observations$design))), sd = rows(places[is_sd]), effects = rows(effects),
    field = if (has_site_values(model)) rows(nrow(points) - length(model$order) + seq_along(model$order)),
    sigma2 = absent, alpha = absent, tau2 = absent, size = rep(Inf, ncol(points))
  )
  replace(parts, names(places)[!is_sd], lapply(places[!is_sd], function(j) points[j, ]))
}

#' @param observed A survey, or a model's `observations`.
#' @param effects Matrix from `effect_places()`, for those rows; or `NULL`.
#' @param parts List from `split_points()`, with the sites in the same order.
#' @return Row x draw matrix.
#' @noRd
links_at <- function(observed, effects, parts) {
  links <- observed$offset + observed$design %*% parts$beta
  if (!is.null(parts$field)) {
    links <- links + parts$field[observed$site, , drop = FALSE]
  }
  if (length(effects) > 0) links + group_parts(effects, parts)$mean else links
}

coefficient_prior_root <- function(model) {
  p <- ncol(model$observations$design)
  model$prior$root %||% diag(model$prior$weight[seq_len(p)], p)
}
