data <- transform(made_survey(12), x = x / 1e4 - 40, y = y / 1e4 - 150, count = pmin(count, 3))
new <- data.frame(x = c(0.2, 0.25, 0.8, 0.2, data$x[4]), y = c(0.5, 0.5, 0.1, 0.5, data$y[4]), z = 1)

test_that("joint draws have the conditional mean and covariance, exactly or from enough neighbours", {
  for (model in further_models[c("nugget", "smooth")]) {
    fit <- fit_further(data, model, n_iter = 1)
    x <- as.matrix(fit)[1, ]
    cov <- further_cov(rbind(data[1:2], new[1:3, 1:2]), x, model)
    weights <- cov[13:15, 1:12] %*% solve(cov[1:12, 1:12])
    root <- chol(cov[13:15, 13:15] - weights %*% cov[1:12, 13:15])
    for (neighbours in list(NULL, 14)) {
      field <- as.matrix(simulate(fit, 3000, seed = 1, newdata = new, type = "field", neighbours = neighbours))
      scores <- t(backsolve(root, field[1:3, ] - drop(weights %*% tail(x, 12)), transpose = TRUE))
      expect_within_error(c(colMeans(scores), cov(scores)), c(0, 0, 0, diag(3)), sqrt(c(1, 1, 1, 1 + diag(3)) / 3000))
      expect_identical(field[4, ], field[1, ])
      expect_identical(unique(field[5, ]), x[["S[4]"]])
    }
  }
})

test_that("counts follow the family, and rates are the default at new places", {
  for (model in further_models[c("nugget", "negative_binomial", "smooth")]) {
    fit <- fit_further(data, model, n_iter = 1)
    x <- as.matrix(fit)[1, ]
    link <- x[1] + x[2] * data$z + tail(x, 12)
    zeros <- count_density(0, link, x, model)
    expect_within_error(rowMeans(simulate(fit, 2000, seed = 1) == 0), zeros, sqrt((zeros + 1e-3) * (1 - zeros) / 2000))
    expect_equal(
      simulate(fit, newdata = data)$sim_1, unname(if (model$family == "binomial") plogis(link) else exp(link))
    )
  }
  expect_identical(max(simulate(fit, 500, seed = 1, newdata = new, type = "count", trials = 2)), 2)
  expect_refusal(simulate(fit, newdata = new, type = "count"), "argument", "`trials`")
})

test_that("a seed leaves the session's generator alone, and too many places point to neighbours", {
  fit <- fit_further(data, further_models$nugget, n_iter = 20)
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(simulate(fit, 2, seed = 5, newdata = new), simulate(fit, 2, seed = 5, newdata = new))
  expect_identical(.Random.seed, before)
  expect_identical(is.na(simulate(fit, newdata = transform(new, z = c(NA, 1:4)))$sim_1), 1:5 == 1)
  cells <- expand.grid(x = 1:80 / 80, y = 1:80 / 80, z = 0)
  expect_refusal(simulate(fit, newdata = cells), "sites", "neighbours = 30")
  expect_identical(dim(simulate(fit, 2, newdata = cells, neighbours = 5)), c(6400L, 2L))
  expect_refusal(simulate(fit, 0), "argument", "`nsim`")
})
