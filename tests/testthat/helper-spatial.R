rongelap_model <- count ~ 1 + offset(log(time))

# A short fit, for tests that are not about the distribution.
quick_spatial <- function(data = rongelap[1:40, ], formula = rongelap_model, coords = ~ x + y, ..., n_iter = 50,
                          chains = 1) {
  suppressWarnings(
    spatial_glm(formula, data, coords, ..., n_iter = n_iter, warmup = 100, chains = chains, seed = 1),
    classes = "tmcmc_warning_prior_bound"
  )
}

field_cov <- function(from, to, sigma2, alpha, delta = 1) {
  both <- as.matrix(dist(rbind(as.matrix(from), as.matrix(to))))
  unname(sigma2 * exp(-(alpha * both[seq_len(nrow(from)), -seq_len(nrow(from))])^delta))
}

field_density <- function(values, cov) {
  root <- chol(cov)
  sum(dnorm(backsolve(root, values, transpose = TRUE), log = TRUE) - log(diag(root)))
}

# A proper prior under which most counts are 0 or 1, and draws of (beta, sigma2, alpha, S) from it.
sparse_prior <- spatial_prior(
  beta_mean = c(-0.7, 0), beta_sd = c(0.6, 0.4), log_sigma2 = c(0, 0.6), log_alpha = c(1.3, 0.6),
  sigma2_limits = c(0, Inf), alpha_limits = c(0, Inf)
)

draw_sparse_prior <- function(sites, n) {
  lags <- as.matrix(dist(sites))
  t(replicate(n, {
    parameters <- c(rnorm(2, c(-0.7, 0), c(0.6, 0.4)), rlnorm(2, c(0, 1.3), 0.6))
    c(parameters, crossprod(chol(parameters[3] * exp(-parameters[4] * lags)), rnorm(nrow(lags))))
  }))
}

sparse_models <- list(poisson = count ~ z, binomial = cbind(count, 3 - count) ~ z)
