# The parts of the migrations in fit-migrate.R that concern `spatial_glm()` and `target_rongelap()`. Most take a config
# and return it.

migrate_spatial_from_version_1 <- function(config) {
  config$target[c("degree", "nugget", "dispersed", "neighbours")] <- list(0L, FALSE, FALSE, NULL)
  if (!identical(config$class, "tmcmc_spatial")) {
    config$target$spec[c("nugget", "dispersed")] <- FALSE
    config$target$spec$field$degree <- 0L
    return(config)
  }
  config$kernel["repeats"] <- list(NULL)
  survey <- config$survey
  rows <- setdiff(seq_len(length(survey$site) + length(survey$dropped)), survey$dropped)
  config$survey[c("rows", "formula", "is_geographic")] <- list(rows, stats::formula(survey$terms), FALSE)
  config$survey[c("terms", "coords")] <- lapply(survey[c("terms", "coords")], migrate_terms_from_version_1, survey)
  config$call <- call_of_version_1(config)
  config
}

#' Version 1 kept neither the constants of a formula nor the data, from which `freeze_terms()` would work
#'
#' @param formula Formula or terms.
#' @return Terms with `predvars` and `pooled_terms`.
#' @noRd
migrate_terms_from_version_1 <- function(formula, survey) {
  terms <- stats::terms(formula)
  is_constant <- function(name) {
    value <- get0(name, environment(terms))
    is.atomic(value) && !NROW(value) %in% c(0, length(survey$site) + length(survey$dropped))
  }
  pieces <- term_pieces(terms)
  columns <- character()
  for (i in seq_along(pieces)) {
    names <- all.vars(pieces[[i]])
    constants <- if (length(names) > 1) Filter(is_constant, names)
    columns <- union(columns, if (setequal(constants, names)) names else setdiff(names, constants))
    # One may be a column after all, which `get()` prefers.
    lookups <- sapply(constants, function(name) call("get", name), simplify = FALSE)
    pieces[[i]] <- do.call(substitute, list(pieces[[i]], lookups))
  }
  attr(terms, "predvars") <- as.call(c(quote(list), pieces))
  made_up <- list2DF(sapply(columns, function(name) sqrt(2:21), simplify = FALSE), 20)
  structure(terms, pooled_terms = find_pooled_terms(terms, made_up))
}

#' @return Call that fits the same model. It lacks `data`, whose name version 1 did not keep.
#' @noRd
call_of_version_1 <- function(config) {
  survey <- config$survey
  spec <- config$target$prior
  p <- ncol(survey$design)
  named <- function(x) if (p > 0) stats::setNames(x[seq_len(p)], colnames(survey$design)) else 1
  normal <- function(j) c(spec$mean[p + j], 1 / spec$weight[p + j])
  limits <- function(j) exp(c(spec$lower[p + j], spec$upper[p + j]))
  prior <- as.call(list(
    quote(tmcmc::spatial_prior), named(spec$mean), named(1 / spec$weight), normal(1), normal(2), limits(1), limits(2)
  ))
  as.call(c(quote(tmcmc::spatial_glm), config[c("n_iter", "warmup", "thin", "seed")], list(
    formula = survey$formula, coords = stats::formula(survey$coords), family = survey$family,
    delta = config$target$delta, prior = prior
  )))
}

#' @return `config`, with the root of its coefficients' prior, and the spans of the covariates that its design shows.
#' @noRd
migrate_spatial_from_version_2 <- function(config) {
  prior <- config$target$prior
  p <- length(prior$centres)
  if (p > 0) {
    prior$root <- rbind(prior$weight[1] * prior$centres, diag(prior$weight[seq_len(p)], p)[-1, , drop = FALSE])
  }
  prior$centres <- NULL
  config$target$prior <- prior
  survey <- config$survey
  plain <- setdiff(intersect(colnames(survey$design), all.vars(survey$terms)), all.vars(survey$coords))
  spans <- sapply(plain, function(name) range(survey$design[, name]), simplify = FALSE)
  config$survey$spans <- if (length(spans) > 0) spans
  config
}

migrate_spatial_from_version_3 <- function(config) {
  config$survey$groups <- if (!is.null(config$survey$groups)) lapply(config$survey$groups, with_values_of_labels)
  # An update must fit the same model, though these defaults have changed.
  if (is.null(config$call[["prior"]]) && is.null((config[["count_model"]] %||% config$target)$prior$power)) {
    config$call$prior <- quote(tmcmc::spatial_prior())
  }
  config$call$family <- config$call[["family"]] %||% config$survey$family
  config
}

#' Give a chain that goes site by site the `rank` move, which only a further window of warm-up can switch on
#'
#' @param chain A chain of a spatial fit.
#' @return That chain.
#' @noRd
migrate_sweeps_from_version_3 <- function(chain) {
  if (identical(chain$kernel$type, "target_moves")) {
    sweeps <- lapply(chain$kernel$kernels, function(sweep) replace(sweep, "repeats", as.double(sweep$repeats)))
    if ("site" %in% vapply(sweeps, `[[`, "", "family")) {
      rank <- list(family = "rank", repeats = 0, step = unclass(step_bactrian(0.95)), scale = new_scale(0.5, 0))
      sweeps <- append(sweeps, list(replace(sweeps[[1]], names(rank), rank)), 1)
      chain$kernel$approximation$alpha_law <- c(0, 1)
    }
    chain$kernel$kernels <- sweeps
  }
  chain
}

#' Recover the values of a grouping from its labels, which joined them with colons
#'
#' If the values had colons too, every way of cutting a label meant that level.
#'
#' @return The grouping, with `values` and `owners`.
#' @noRd
with_values_of_labels <- function(grouping) {
  k <- length(attr(grouping$terms, "variables")) - 1
  readings <- lapply(grouping$levels, function(label) {
    if (k == 1) {
      return(matrix(label))
    }
    colons <- gregexpr(":", label, fixed = TRUE)[[1]]
    cut_at <- function(i) substring(label, c(0, colons[i]) + 1, c(colons[i] - 1, nchar(label)))
    matrix(utils::combn(length(colons), k - 1, cut_at), k)
  })
  values <- do.call(cbind, readings)
  owners <- rep(seq_along(readings), lengths(readings) / k)
  c(grouping, list(values = lapply(seq_len(k), function(j) values[j, ]), owners = owners))
}
