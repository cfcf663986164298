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

# Models beyond the paper's, as arguments of spatial_glm().
further_models <- list(
  nugget = list(family = "poisson", nugget = TRUE),
  negative_binomial = list(family = "negative_binomial"),
  smooth = list(family = "binomial", smoothness = 1.5),
  smoother = list(family = "poisson", smoothness = 2.5),
  neighbours = list(family = "binomial", neighbours = 2),
  all = list(family = "negative_binomial", nugget = TRUE, smoothness = 1.5, neighbours = 3)
)

further_prior <- spatial_prior_pc(
  range = c(0.15, 0.05), sigma = c(2, 0.05), tau = c(1, 0.05), size = c(0.5, 0.05), beta_mean = c(0.3, 0),
  beta_sd = c(0.6, 0.4)
)

fit_further <- function(data, model, ..., prior = further_prior, seed = 1, warmup = 100, chains = 1) {
  formula <- sparse_models[[if (model$family == "binomial") "binomial" else "poisson"]]
  do.call(
    spatial_glm,
    c(list(formula, data, ~ x + y, ..., prior = prior, seed = seed, warmup = warmup, chains = chains), model)
  )
}

matern <- function(u, smoothness) {
  ifelse(u == 0, 1, 2^(1 - smoothness) / gamma(smoothness) * u^smoothness * besselK(u, smoothness))
}

# Vecchia's model takes the sites in maximin order, and conditions each on its nearest earlier ones.
conditioning_sets <- function(lags, neighbours) {
  order <- which.min(rowSums(lags))
  sets <- list()
  while (length(order) < nrow(lags)) {
    i <- which.max(apply(lags[, order, drop = FALSE], 1, min))
    sets <- c(sets, list(list(site = i, near = head(order[order(lags[i, order])], neighbours))))
    order <- c(order, i)
  }
  sets
}

# The covariance among some sites, as a function of one row of named parameters. With neighbours, it is Vecchia's.
covariance_among <- function(sites, model) {
  lags <- unname(as.matrix(dist(sites)))
  sets <- if (!is.null(model$neighbours)) conditioning_sets(lags, model$neighbours)
  function(x) {
    tau2 <- if (isTRUE(model$nugget)) x[["tau2"]] else 0
    cov <- x[["sigma2"]] * matern(x[["alpha"]] * lags, model$smoothness %||% 0.5) + diag(tau2, nrow(lags))
    if (is.null(sets)) {
      return(cov)
    }
    whitening <- diag(1 / sqrt(diag(cov)), nrow(lags))
    for (set in sets) {
      i <- set$site
      weights <- solve(cov[set$near, set$near], cov[set$near, i])
      whitening[i, c(i, set$near)] <- c(1, -weights) / sqrt(cov[i, i] - sum(weights * cov[set$near, i]))
    }
    tcrossprod(solve(whitening))
  }
}

further_cov <- function(sites, x, model) covariance_among(sites, model)(x)

# The rates of the exponentials of `further_prior`, for sqrt(sigma2), alpha, sqrt(tau2) and 1 / sqrt(size).
further_rates <- function(model) -log(0.05) * c(1 / 2, 0.15 / sqrt(8 * model$smoothness %||% 0.5), 1, sqrt(0.5))

further_scales <- function(model) c(TRUE, TRUE, isTRUE(model$nugget), model$family == "negative_binomial")

draw_further_prior <- function(sites, model, n) {
  cov_at <- covariance_among(sites, model)
  rates <- further_rates(model)
  n_sites <- nrow(sites)
  t(replicate(n, {
    scales <- c(sigma2 = 1, alpha = 1, tau2 = 1, size = 1) * rexp(4, rates)^c(2, 1, 2, -2)
    cov <- cov_at(scales) + diag(1e-9 * scales[[1]], n_sites)
    c(rnorm(2, c(0.3, 0), c(0.6, 0.4)), scales[further_scales(model)], crossprod(chol(cov), rnorm(n_sites)))
  }))
}

count_density <- function(count, link, x, model) {
  switch(model$family,
    poisson = dpois(count, exp(link)), binomial = dbinom(count, 3, plogis(link)),
    negative_binomial = dnbinom(count, x[["size"]], mu = exp(link))
  )
}

# A survey in metres, far from the origin, with a covariate.
made_survey <- function(n = 40, seed = 1) {
  withr::local_seed(seed)
  data <- data.frame(x = runif(n, 4e5, 4.1e5), y = runif(n, 1.5e6, 1.51e6), z = rnorm(n))
  data$field <- drop(crossprod(chol(exp(-as.matrix(dist(data[1:2])) / 2000)), rnorm(n)))
  cbind(data, count = rpois(n, exp(1.5 + data$field + 0.5 * data$z)))
}

# Starts chains at exact posterior draws, and runs each family of moves alone.
expect_moves_keep <- function(fit, starts, features) {
  config <- fit$config
  starts <- unname(starts[, order(config$keep)])
  expect_gt(nrow(starts), 1000)
  points <- apply(starts, 1, function(x) list(point = x))
  chains <- start_chains(Map(c, seed_chains(1, nrow(starts)), points), config)$chains
  tuned <- fit$chains[[1]]$kernel
  for (move_sweep in tuned$kernels) {
    alone <- replace(tuned, "kernels", list(list(replace(move_sweep, "repeats", 1))))
    stages <- rep(list(list(n_iter = 30, tuning = FALSE)), length(chains))
    run <- new_run(config, lapply(chains, replace, c("kernel", "warmup"), list(alone, fit$chains[[1]]$warmup)))
    backend <- list(model = config_model(config), threads = 1, calls_r = FALSE)
    ends <- t(sapply(run_stages(run, seq_along(chains), stages, backend), `[[`, "point"))
    change <- features(ends, starts) - features(starts, starts)
    change <- change[, colSums(abs(change)) > 1e-6]
    expect_gt(mean(rowSums(ends != starts) > 0), 0.9)
    expect_within_error(colMeans(change), 0, apply(change, 2, sd) / sqrt(nrow(change)))
  }
}

# Four sites with small counts, so that rejection from the prior gives exact posterior draws.
tiny <- data.frame(x = c(0, 0.1, 0.5, 0.45, 0), y = c(0, 0.1, 0.2, 0.3, 0), z = c(1, -1, 0.5, 2, 0))
tiny$count <- c(0, 0, 2, 1, 1)

# `ranks` has a row for each simulation, and is uniform if the sampler is right.
expect_calibrated <- function(ranks) {
  scores <- qnorm(ranks)
  k <- ncol(scores)
  expect_within_error(
    c(colMeans(scores), colMeans(scores^2)), rep(0:1, each = k), rep(sqrt(1:2 / nrow(scores)), each = k)
  )
  expect_gt(k * min(apply(scores, 2, function(z) ks.test(z, "pnorm")$p.value)), 1e-4)
}
