for (name in names(further_models)) {
  model <- further_models[[name]]
  n_parameters <- 2 + sum(further_scales(model))
  scales <- 3:n_parameters

  if (name %in% c("smooth", "all")) {
    test_that(paste("each guided move keeps the exact posterior:", name), {
      withr::local_seed(1)
      model$neighbours <- if (name == "all") 1
      draws <- draw_further_prior(as.matrix(tiny[1:4, 1:2]), model, if (name == "all") 16000 else 48000)
      likelihood <- apply(draws, 1, function(x) {
        prod(count_density(tiny$count, x[1] + x[2] * tiny$z + tail(x, 4)[c(1:4, 1)], x, model))
      })
      starts <- draws[runif(nrow(draws)) < likelihood / max(likelihood), ]
      # Five draws of a size with a heavy tail may look as if they ran off.
      tuned <- suppressWarnings(fit_further(tiny, model, n_iter = 5), classes = "tmcmc_warning_improper")
      expect_moves_keep(tuned, starts, function(x, starts) {
        unbound <- function(x) cbind(x[, 1:2], log(x[, scales]), x[, n_parameters + 1:4])
        x <- scale(unbound(x), colMeans(unbound(starts)), FALSE)
        field <- x[, n_parameters + 1:4]
        cbind(x, x^2, x[, 1] * field, x[, 3] * x[, scales], x[, scales] * abs(field[, 1] - field[, 2]))
      })
    })
  }

  test_that(paste("a further model mixes, and passes simulation-based calibration:", name), {
    withr::local_seed(3)
    site <- c(1:20, 1:10)
    data <- cbind(data.frame(x = runif(20), y = runif(20))[site, ], z = rnorm(30))
    truths <- draw_further_prior(data[1:20, 1:2], model, 120)
    watched <- function(x) {
      cbind(x[, seq_len(n_parameters + 2), drop = FALSE], rowMeans(x[, -seq_len(n_parameters), drop = FALSE]^2))
    }
    results <- lapply(seq_len(nrow(truths)), function(i) {
      link <- truths[i, 1] + truths[i, 2] * data$z + truths[i, n_parameters + site]
      size <- if (model$family == "negative_binomial") truths[i, "size"] else 1e12
      data$count <- if (model$family == "binomial") rbinom(30, 3, plogis(link)) else rnbinom(30, size, mu = exp(link))
      draws <- watched(as.matrix(suppressWarnings(
        fit_further(data, model, n_iter = 594, warmup = 200, thin = 6, seed = i),
        classes = "tmcmc_warning_overdispersion"
      )))
      below <- rowSums(t(draws) < c(watched(truths[i, , drop = FALSE])))
      rbind(diag(cor(draws[-1, ], draws[-99, ], method = "spearman")), (below + runif(length(below))) / 100)
    })
    expect_lt(max(rowMeans(sapply(results, function(x) x[1, ]))), 0.25)
    expect_calibrated(t(sapply(results, function(x) x[2, ])))
  })
}
