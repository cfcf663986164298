#' Fit a spatial model to counts
#'
#' Fits the generalised linear geostatistical model of Diggle, Tawn and Moyeed (1998). The counts are Poisson, binomial
#' or negative binomial, and their log or logit is the linear predictor of `formula` plus a Gaussian field `S` of mean
#' zero. `vignette("prevalence")` goes from a file to a map.
#'
#' @section The field:
#' Two sites a distance `h` apart have the covariance `sigma2` times a function of `u = alpha * h`:
#'
#' | | |
#' |---|---|
#' | By default, or `smoothness = 0.5` | `exp(-u)` |
#' | `smoothness = 1.5` | `(1 + u) * exp(-u)` |
#' | `smoothness = 2.5` | `(1 + u + u^2 / 3) * exp(-u)` |
#' | `delta` | `exp(-u^delta)` |
#'
#' With `nugget = TRUE`, `S` also includes an independent effect at each site, of variance `tau2`.
#'
#' Rows with the same coordinates are one site, and share one value of `S`, nugget included. Sites are numbered in the
#' order in which they first appear. If the rows of a site differ by more than the family allows, there is a warning.
#'
#' @section Groups:
#' A term `(1 | observer)` gives each observer a normal effect on the link, whose standard deviation is the variable
#' `sd[observer]`. Add several terms for groupings that cross. `(1 | district / village)` stands for
#' `(1 | district) + (1 | district:village)`. A group for each row makes binomial counts overdispersed. There are no
#' random slopes.
#'
#' Groups are matched by value, to 15 digits, so `100000`, `"100000"` and `factor(100000)` are one group, also in
#' `newdata`. So is one instant in two time zones.
#'
#' @section Without the field:
#' `update(fit, field = FALSE)` fits the same model without its spatial correlation, so that [loo()][loo.tmcmc_spatial]
#' can say whether that is needed. Groups and a nugget stay, and only a nugget needs `coords`. [kernel_auto()] samples
#' this model, and chooses the length of its own warm-up unless `warmup` is 2,000 or more.
#'
#' @section Mistakes that get a warning:
#' The class of each warning is `tmcmc_warning_` and the word in the last column.
#'
#' | Likely cause | Sign | Class |
#' |---|---|---|
#' | Rows pasted in twice | More rows equal an earlier one than chance allows | `copies` |
#' | An offset without `log()` | It is huge or whole, or the counts grow in proportion to it | `offset` |
#' | A code for no data | A value such as -9999 is far from all others | `no_data` |
#' | Collinear covariates | Only the prior tells their coefficients apart | `collinear` |
#' | Counts that need a nugget | The range is so short that the field is mostly noise | `noise_field` |
#' | Overdispersion | Repeat visits, or without a field any rows, vary more than the family allows | `overdispersion` |
#' | Untidy labels | Two differ only by case, spaces or accents | `labels` |
#' | A failed GPS reading | A site is far from all others | `stray_site` |
#' | Other units in `newdata` | A covariate or a place is far outside the survey's | `units`, `far_places` |
#'
#' @section Coordinates:
#' Planar coordinates need one unit for both. `alpha` is per that unit; nothing else depends on the unit or the origin.
#'
#' Longitudes and latitudes get distances in metres, along the chord through the earth. That is within 0.1% of the
#' distance on the ground, up to 1,000 km. A survey may cross the date line, and the longitudes of its grid then run on
#' past 180. An sf object says by its CRS that it is in degrees. Two columns say so by their names, such as `lon` and
#' `lat`, `decimalLatitude` and `decimalLongitude`, or `GPS_LNG` and `GPS_LAT`, in either order. They stay planar if
#' their values are too large for degrees, if they are named like `lon_km` and `lat_km`, or if they are written as
#' `~ I(lon) + I(lat)`. The printed fit says when it is on the globe.
#'
#' @section Many sites:
#' An exact fit takes 3 to 3,000 sites. Its time grows with the cube of their number, so use `neighbours` beyond a few
#' hundred. With `neighbours = m`, each site depends only on the `m` nearest of the sites before it, in an order from
#' coarse to fine (Vecchia 1988). Time and memory then grow in proportion to the sites, of which there may be 100,000. A
#' prediction uses the nearest sites and a few at each greater distance. 15 is usually enough; take 30 for a smooth
#' field, or one with a large nugget.
#'
#' A fit stores 8 bytes for each site and draw, which is 128 MB for 1,000 sites by default. Use `thin` for large
#' surveys.
#'
#' @section What a fit keeps:
#' It has the counts, sites, offsets, groups and model matrix, and the text of its call. Of the frame in which a formula
#' was written, it has only the variables and functions that the formula reads. If `do.call()` put the data into the
#' call, it has only the columns in use, so [update()][fitted.tmcmc_spatial] needs `data` for any other.
#'
#' @section The sampler:
#' Each iteration makes additive TMCMC moves of the parameters, which also transform the field to match. So the chains
#' mix whether the counts are large or mostly zero. The field also has additive or Hamiltonian moves of its own.
#'
#' A proposal whose covariance is numerically singular is rejected. That can happen when `delta` is near 2 or sites
#' almost coincide, and gives a warning if it cuts off small values of `alpha` that the posterior might reach.
#'
#' @param formula Formula, as for [glm()], with any covariates, factors, offsets and groups. A binomial response is
#'   `cbind(successes, failures)`, a proportion with `weights`, or one trial: 0 and 1, a logical, a factor of two
#'   levels, or the text true and false or yes and no.
#' @param data Data frame, or an sf object of points. A column with units, or a `difftime`, counts as a number of its
#'   unit, to which that of any `newdata` is converted. If both coordinates have one, the second takes the first's.
#' @param coords One-sided formula with the two coordinates, such as `~ x + y`, or their two names. Leave it out to use
#'   the points of an sf object, whose coordinates are then called `X` and `Y`.
#' @param family `"poisson"`, `"binomial"` or `"negative_binomial"`, or the family function or object of the first two,
#'   with its default link. A negative binomial of mean `mu` has the variance `mu + mu^2 / size`. `NULL` is binomial
#'   for a logical, a factor, text, two columns or a proportion, and Poisson for whole numbers, even 0 and 1.
#' @param weights,offset Numeric vectors, looked up in `data` as by [glm()]: the numbers of trials behind proportions,
#'   and a term that is added to the linear predictor.
#' @param field,nugget Flags: whether the model has a spatial field, and an independent effect at each site.
#' @param smoothness `NULL`, or that of a Matern covariance: 0.5, 1.5 or 2.5.
#' @param delta Number above 0 and at most 2: the power of a powered exponential covariance.
#' @param neighbours `NULL` for the exact model, or a whole number from 1 to 60.
#' @param prior The result of [spatial_prior_pc()] or [spatial_prior()]. `NULL` is `spatial_prior_pc()`, a weak prior
#'   that is scaled to the survey.
#' @param na.action Function, or its name: what to do with rows that have missing values.
#' @param warmup Whole number: iterations to tune in and discard.
#' @param n_iter,thin,chains,cores,seed,derived,progress,checkpoint,future As in [tmcmc()].
#' @param ... Not used.
#' @return A [`tmcmc_fit`][tmcmc_fit] that is also a `tmcmc_spatial`. It has methods for
#'   [predict()][predict.tmcmc_spatial], [simulate()][simulate.tmcmc_spatial], [plot()][plot.tmcmc_prediction],
#'   [loo() and kfold()][loo.tmcmc_spatial], [pp_check()][pp_check.tmcmc_spatial], and
#'   [fitted() and its kin][fitted.tmcmc_spatial]. Its variables are the coefficients, `sigma2`, `alpha`, `tau2`,
#'   `size` and `sd[group]` if the model has them, the effects such as `group[A]`, and `S[1]`, `S[2]` and so on. Its
#'   [log_density()] is the joint density of the counts and these. With a field, the positive parameters count on the
#'   log scale.
#' @references Diggle, P. J., Tawn, J. A. and Moyeed, R. A. (1998). Model-based geostatistics.
#'   *Applied Statistics* 47, 299-350.
#'
#'   Christensen, O. F., Roberts, G. O. and Skold, M. (2006). Robust Markov chain Monte Carlo methods
#'   for spatial generalized linear mixed models. *Journal of Computational and Graphical Statistics*
#'   15, 1-17.
#'
#'   Vecchia, A. V. (1988). Estimation and model identification for continuous spatial processes. *Journal of the Royal
#'   Statistical Society B* 50, 297-312.
#' @examples
#' fit <- spatial_glm(count ~ 1, rongelap, ~ x + y, offset = log(time), n_iter = 1000, seed = 1)
#' summary(fit, c("(Intercept)", "sigma2", "alpha"))
#' predict(fit, data.frame(x = -5400, y = -3300), threshold = 10)
#' @export
spatial_glm <- function(formula, data, coords, family = NULL, ..., weights = NULL, offset = NULL, field = TRUE,
                        nugget = FALSE, smoothness = NULL, delta = 1, neighbours = NULL, prior = NULL,
                        na.action = getOption("na.action"), n_iter = 4000, warmup = 500, thin = 1, chains = 4,
                        cores = NULL, seed = NULL, derived = NULL, progress = interactive(), checkpoint = NULL,
                        future = FALSE) {
  check_no_dots(...)
  execution <- check_execution(chains, cores, progress, checkpoint, future)
  settings <- check_run_settings(n_iter, check_count(warmup, "warmup", min = 0), thin, seed, derived)
  field <- check_flag(field, "field")
  options <- check_field(delta, smoothness, nugget, neighbours)
  survey <- with_plain_numbers(read_survey(
    if (!missing(formula)) formula, if (!missing(data)) data, if (!missing(coords)) coords,
    if (!is.null(family)) check_family(family), na.action,
    list(weights = substitute(weights), offset = substitute(offset)), field | nugget
  ))
  if (is.null(family) && survey$family == "poisson") {
    warn_if_presences(survey)
  }
  run <- if (field) run_with_field else run_without_field
  settings <- c(settings, kept_survey_and_call(survey, match.call(), data))
  hand_over(run(survey, options, prior %||% spatial_prior_pc(), settings, execution))
}

#' @inheritParams run_without_field
#' @return A `tmcmc_spatial`.
#' @noRd
run_with_field <- function(survey, field, prior, settings, execution) {
  target <- new_spatial_target(survey, field, prior)
  if (is_exact_field(target)) {
    mention_neighbours_if_slow(length(target$order), execution$chains * (settings$n_iter + settings$warmup))
  }
  config <- spatial_config(target, settings)
  warn_if_collinear(survey, target)
  start_with_field(config, execution)
}

start_with_field <- function(config, execution) {
  start_run(config, execution, function(chains) lapply(chains, spatial_start, config))
}

#' @export
warn_about_fit.tmcmc_spatial <- function(fit) {
  if (has_field(count_model(fit))) {
    warn_if_singular(fit)
    warn_if_near_prior_limit(fit)
  }
  warn_each(c(overdispersion = advise_overdispersion(fit), noise_field = advise_noise_field(fit)))
  warn_about_draws(fit)
}

#' @param target Target from `new_spatial_target()`.
#' @param settings List from `check_run_settings()`.
#' @return List from `new_config()`. It stores the sites in the user's order, not the target's.
#' @noRd
spatial_config <- function(target, settings) {
  in_order <- check_model_names(target)
  point <- stats::setNames(numeric(length(in_order)), model_variables(target))
  parts <- list(
    class = "tmcmc_spatial", target = target, kernel = new_spatial_kernel(target), adapt = adapt_scale()
  )
  new_config(c(parts, settings), point, keep = in_order, lower = -Inf, upper = Inf)
}

#' @return Character vector: the model's variables, with the sites in the survey's order.
#' @noRd
check_model_names <- function(model) {
  variables <- model_variables(model, seq_along(model$order))
  if (anyDuplicated(variables)) {
    stop_tmcmc(
      "names", "The covariate `", variables[anyDuplicated(variables)], "` has the name of another ",
      "variable of the model.\nRename it."
    )
  }
  variables
}

# A wild proposal may be singular far from all draws, which cuts off nothing.
is_near_singular <- function(fit) {
  draws <- spatial_draws(fit, spaced_draws(fit, 100))
  scales <- list(sigma2 = 1, alpha = min(draws$alpha) / 5, tau2 = min(draws$tau2 / draws$sigma2))
  zeros <- numeric(nrow(draws$field))
  anyNA(draw_field(field_spec(fit$config$target), scales, zeros, zeros, zeros))
}

warn_if_singular <- function(fit) {
  rejected <- sum(chain_values(fit, "undefined"))
  if (rejected > 0 && is_near_singular(fit)) {
    warn_tmcmc(
      "singular", fit$config$target$undefined_cause, " at ", counted(rejected, "proposal"), " of ",
      "`alpha`, which were rejected. Its smallest values may be missing from the draws.\n",
      "Lower `delta`, or give sites that almost coincide the same coordinates."
    )
  }
}
