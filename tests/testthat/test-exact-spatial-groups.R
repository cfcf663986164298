group_prior <- replace(further_prior, "sd", list(c(1.2, 0.05)))
group_formula <- function(model) {
  update(sparse_models[[if (model$family == "binomial") "binomial" else "poisson"]], . ~ . + (1 | a) + (1 | b))
}

# Draws of all variables, in the order of a fit.
draw_group_prior <- function(sites, model, n, sizes) {
  draws <- draw_further_prior(sites, model, n)
  sds <- matrix(rexp(2 * n, -log(0.05) / 1.2), n)
  is_field <- seq_len(ncol(draws)) > ncol(draws) - nrow(sites)
  effects <- sds[, rep(1:2, sizes)] * rnorm(n * sum(sizes))
  without_field <- cbind(draws[, !is_field], sds, effects)
  if (isFALSE(model$field)) without_field[, -(3:4)] else cbind(without_field, draws[, is_field])
}

fit_with_groups <- function(data, model, ...) {
  arguments <- list(group_formula(model), data, ~ x + y, prior = group_prior, chains = 1, ...)
  by_chance <- paste0("tmcmc_warning_", c("overdispersion", "noise_field"))
  suppressWarnings(do.call(spatial_glm, c(arguments, model)), classes = by_chance)
}

for (guide in c("dense", "sparse")) {
  test_that(paste("each move keeps the exact posterior of groups and a field, under a guide that is", guide), {
    local_internal("most_dense_effects", if (guide == "dense") 200 else 2)
    withr::local_seed(1)
    model <- if (guide == "dense") list(family = "binomial") else list(family = "negative_binomial", neighbours = 1)
    data <- cbind(tiny, a = c(1, 2, 3, 3, 2), b = c(1, 1, 2, 1, 2))
    data$count <- if (guide == "dense") c(1, 2, 2, 1, 2) else data$count
    draws <- draw_group_prior(as.matrix(tiny[1:4, 1:2]), model, if (guide == "dense") 16000 else 30000, 3:2)
    scales <- 3:(ncol(draws) - 9)
    likelihood <- apply(draws, 1, function(x) {
      latent <- tail(x, 9)
      link <- x[1] + x[2] * data$z + latent[data$a] + latent[3 + data$b] + latent[5 + c(1:4, 1)]
      prod(count_density(data$count, link, x, model))
    })
    starts <- draws[runif(nrow(draws)) < likelihood / max(likelihood), ]
    expect_moves_keep(fit_with_groups(data, model, n_iter = 5, warmup = 100, seed = 1), starts, function(x, starts) {
      unbound <- function(x) cbind(x[, 1:2], log(x[, scales]), x[, -c(1:2, scales)])
      x <- scale(unbound(x), colMeans(unbound(starts)), FALSE)
      effects <- x[, max(scales) + 1:5]
      cbind(x, x^2, x[, 1] * effects, x[, max(scales) - c(1, 1, 1, 0, 0)] * abs(effects), effects * x[, ncol(x)])
    })
  })
}

calibrated_models <- list(
  crossed = list(family = "poisson"),
  nested = list(family = "binomial", neighbours = 3, nugget = TRUE),
  negative_binomial = list(family = "negative_binomial", smoothness = 1.5),
  no_field = list(family = "negative_binomial", field = FALSE)
)

for (name in names(calibrated_models)) {
  test_that(paste("a model with groups mixes, and passes simulation-based calibration:", name), {
    model <- calibrated_models[[name]]
    withr::local_seed(3)
    site <- c(1:20, 1:10)
    data <- cbind(data.frame(x = runif(20), y = runif(20))[site, ], z = rnorm(30), a = rep(1:6, each = 5))
    data$b <- if (name == "nested") (data$a + 1) %/% 2 else 1:3
    truths <- draw_group_prior(data[1:20, 1:2], model, 100, c(6, 3))
    first_effect <- ncol(truths) - 8 - if (isFALSE(model$field)) 0 else 20
    watched <- c(seq_len(first_effect), first_effect + 8, ncol(truths) - 1)
    results <- lapply(seq_len(nrow(truths)), function(i) {
      latent <- c(truths[i, -seq_len(first_effect - 1)], numeric(20))
      link <- truths[i, 1] + truths[i, 2] * data$z + latent[data$a] + latent[6 + data$b] + latent[9 + site]
      size <- if (model$family == "negative_binomial") truths[i, "size"] else 1e12
      data$count <- if (model$family == "binomial") rbinom(30, 3, plogis(link)) else rnbinom(30, size, mu = exp(link))
      fit <- quietly(fit_with_groups(data, model, n_iter = 594, warmup = 200, thin = 6, seed = i))
      draws <- as.matrix(fit)[, watched]
      below <- rowSums(t(draws) < truths[i, watched])
      rbind(diag(cor(draws[-1, ], draws[-99, ], method = "spearman")), (below + runif(length(below))) / 100)
    })
    expect_lt(max(rowMeans(sapply(results, function(x) x[1, ]))), 0.25)
    expect_calibrated(t(sapply(results, function(x) x[2, ])))
  })
}
