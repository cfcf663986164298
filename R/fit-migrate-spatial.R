# The parts of the migrations in fit-migrate.R that concern `spatial_glm()` and `target_rongelap()`. Each takes a config
# and returns it.

migrate_spatial_from_version_1 <- function(config) {
  if (!identical(config$class, "tmcmc_spatial")) {
    return(config)
  }
  config$target[c("degree", "nugget", "dispersed", "neighbours")] <- list(0L, FALSE, FALSE, NULL)
  config$kernel["repeats"] <- config["call"] <- list(NULL)
  survey <- config$survey
  rows <- setdiff(seq_len(length(survey$site) + length(survey$dropped)), survey$dropped)
  config$survey[c("rows", "formula", "is_geographic")] <- list(rows, stats::formula(survey$terms), FALSE)
  config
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
