# What a spatial fit prints about its model.

#' @export
model_report.tmcmc_spatial <- function(fit, part) {
  if (part == "header") {
    c(describe_count_model(fit), paste("Prior:", describe_prior(count_model(fit))))
  } else {
    c(overdispersion = advise_overdispersion(fit), noise_field = advise_noise_field(fit), size = advise_poisson(fit))
  }
}

#' @export
key_variables.tmcmc_spatial <- function(fit) c(scale_names(count_model(fit)), parameter_names(count_model(fit)))

describe_count_model <- function(fit) {
  model <- count_model(fit)
  covariance <- if (!has_field(model)) {
    "no field"
  } else if (model$degree > 0) {
    paste("Matern covariance of smoothness", model$degree + 0.5)
  } else {
    paste0(if (model$delta != 1) "powered ", "exponential covariance")
  }
  sizes <- count_levels(model$groups)
  paste0(
    "Model: ", family_labels[[fit$config$survey$family]], " counts",
    if (!is.null(fit$config$survey$sites)) paste(" at", counted(length(model$order), "site")),
    if (fit$config$survey$is_geographic) " on the globe (distances in metres)", ", ", covariance,
    if (model$nugget) ", a nugget",
    if (has_field(model) && !is_exact_field(model)) paste0(", ", counted(model$neighbours, "nearest neighbour")),
    paste(sprintf(", %s groups of %s", format_count(sizes), names(sizes)), collapse = "")
  )
}

describe_prior <- function(model) {
  n_flat <- ncol(model$observations$design) + 2 * has_field(model)
  if (!is.null(model$prior$power)) {
    "penalised complexity, from `spatial_prior_pc()`"
  } else if (all(model$prior$weight[seq_len(n_flat)] == 0)) {
    paste0("flat", if (has_field(model)) " within limits", ", from `spatial_prior()`")
  } else {
    "normal or flat, from `spatial_prior()`"
  }
}

# As the counts approach a Poisson's, `size` grows without limit, and a few draws rule its mean.
#' @export
meanless_variables.tmcmc_spatial <- function(fit) {
  size <- if (count_model(fit)$dispersed) c(fit$draws[, , "size"])
  if (length(size) > 0 && (mean(size) > stats::quantile(size, 0.95) || is_ruled_by_few(rbind(size)))) "size"
}

advise_poisson <- function(fit) {
  if (length(meanless_variables(fit)) > 0) {
    paste(
      "The data put no upper limit on `size`, so it has no mean or sd: read its quantiles. The counts may vary no more",
      "than a Poisson's, given the rest of the model. Compare `family = \"poisson\"` with `loo()`."
    )
  }
}
