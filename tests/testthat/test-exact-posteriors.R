probs <- c(0.05, 0.5, 0.95)

# With a flat prior on the coefficients and log(sigma), the coefficients are t and sigma^2 is inverse chi-square.
regression <- function(formula, data) {
  model <- lm(formula, data)
  design <- model.matrix(model)
  y <- model.response(model.frame(model))
  k <- ncol(design)
  df <- df.residual(model)
  list(
    density = function(p) -length(y) * p[k + 1] - sum((y - design %*% p[1:k])^2) / exp(2 * p[k + 1]) / 2,
    init = numeric(k + 1),
    quantiles = rbind(
      coef(model) + outer(sqrt(diag(vcov(model))), qt(probs, df)),
      log(deviance(model) / qchisq(1 - probs, df)) / 2
    )
  )
}

regressions <- list(
  longley = regression(Employed ~ ., longley),
  mtcars = regression(mpg ~ disp + hp + wt + qsec + drat, mtcars),
  nile = regression(flow ~ year + I(year^2), data.frame(flow = c(Nile), year = 1871:1970))
)

for (name in names(regressions)) {
  for (optimise in c(TRUE, FALSE)) {
    test_that(paste("raw, collinear", name, "is sampled from zero with optimise =", optimise), {
      model <- regressions[[name]]
      adapt <- adapt_auto(optimise = optimise)
      expect_silent(fit <- plain(model$density, model$init, 40000, adapt = adapt, chains = 4, seed = 1))
      expect_quantiles(fit, model$quantiles, probs)
      expect_true(all(chain_info(fit)$dense))
    })
  }
}

test_that("bounded conjugate posteriors on real data are right, for each kernel", {
  breaks <- warpbreaks$breaks
  manual <- mtcars$am
  density <- function(p) {
    sum(dpois(breaks, p[["rate"]], log = TRUE), dbinom(manual, 1, p[["share"]], log = TRUE))
  }
  truth <- rbind(
    qgamma(probs, sum(breaks) + 1, length(breaks)), qbeta(probs, sum(manual) + 1, sum(1 - manual) + 1)
  )
  for (kernel in list(kernel_additive(), kernel_rwm(), kernel_blocks(list("share", "rate")))) {
    fit <- tmcmc(
      density, c(rate = 1, share = 0.99), 1e4,
      kernel = kernel, lower = 0, upper = c(share = 1), chains = 4, seed = 1
    )
    expect_quantiles(fit, truth, probs)
  }
})

test_that("a logistic regression agrees with Gauss-Hermite quadrature", {
  skip_if_not_installed("MASS")
  design <- model.matrix(~ age + lwt + smoke + ht, MASS::birthwt)
  y <- MASS::birthwt$low
  density <- function(b) {
    eta <- design %*% b
    sum(y * eta - log1p(exp(eta))) - sum(b^2) / 200
  }
  jacobi <- matrix(0, 7, 7)
  jacobi[cbind(2:7, 1:6)] <- sqrt(1:6)
  rule <- eigen(jacobi, symmetric = TRUE)
  nodes <- as.matrix(expand.grid(rep(list(1:7), 5)))
  z <- matrix(rule$values[nodes], ncol = 5)
  laplace <- glm(y ~ design - 1, binomial)
  b <- t(coef(laplace) + t(z %*% chol(vcov(laplace))))
  log_weight <- rowSums(matrix(log(rule$vectors[1, nodes]^2), ncol = 5) + z^2 / 2) + apply(b, 1, density)
  weight <- proportions(exp(log_weight - max(log_weight)))

  fit <- plain(density, setNames(numeric(5), colnames(design)), 20000, chains = 4, seed = 1)
  for (power in 1:2) {
    moments <- as.array(fit)^power
    expect_within_error(apply(moments, 3, mean), colSums(weight * b^power), apply(moments, 3, batch_error))
  }
  expect_null(attr(summary(fit), "advice"))
})
