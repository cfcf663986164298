# The cost of translating a density, and of a call before and after. Run with: Rscript inst/bench/translation.R
library(tmcmc)
common <- "inst/bench/common.R"
source(common)

# Each makes a density of five variables on `n` observations.
densities <- list(
  vectorised = function(n) {
    design <- matrix(stats::rnorm(3 * n), n)
    y <- stats::rnbinom(n, 5, mu = 3)
    function(p) {
      beta <- p[1:3]
      size <- exp(p[5])
      if (size > 1e4) {
        return(-Inf)
      }
      mu <- exp(p[4] + design %*% beta)
      likelihood <- sum(dnbinom(y, size, mu = mu, log = TRUE))
      prior <- sum(dnorm(p[1:4], 0, 10, log = TRUE)) + dexp(size, 0.1, log = TRUE) + p[5]
      likelihood + prior
    }
  },
  loop = function(n) {
    x <- stats::rnorm(n)
    y <- stats::rnorm(n)
    function(p) {
      total <- -sum(p^2)
      for (i in seq_along(y)) {
        total <- total + dnorm(y[i], p[1] + p[2] * x[i], exp(p[3]), log = TRUE)
      }
      total
    }
  }
)

#' Measure one density in a fresh process, so that the memory is its own
measure <- function(name, n) {
  cost <- callr::r(args = list(densities[[name]], n, common), function(make, n, common) {
    source(common)
    inside <- asNamespace("tmcmc")
    set.seed(1)
    target <- tmcmc::target_r(make(n))
    # The first translation of a session also loads the translator.
    tmcmc::log_density(tmcmc::target_r(make(5), translate = TRUE), numeric(5))
    before <- peak_megabytes()
    seconds <- system.time(program <- inside$translate_target(target, 5, NULL)$program)[["elapsed"]]
    memory <- peak_megabytes() - before
    model <- inside$with_program(inside$new_model(target, 5), program)
    microseconds <- function(model, calls) {
      took <- system.time(inside$evaluate_target(model, matrix(0.1, 5, calls)))[["elapsed"]]
      if (took < 0.1) microseconds(model, 10 * calls) else 1e6 * took / calls
    }
    in_r <- microseconds(model$in_r, ceiling(2e6 / n))
    c(
      translation_seconds = seconds, in_calls_of_r = 1e6 * seconds / in_r, added_mb = memory,
      speed_over_r = in_r / microseconds(model, ceiling(2e7 / n))
    )
  })
  data.frame(density = name, observations = n, t(cost))
}

describe_machine()
show_table("Translation", do.call(rbind, Map(measure, rep(names(densities), 3:2), c(100, 1e5, 1e6, 1e4, 1e5))))

density <- densities$vectorised(100)
short_runs <- function(translate, ...) {
  target <- target_r(density, translate = translate)
  run <- function() suppressWarnings(tmcmc(target, numeric(5), 100, ..., kernel = kernel_additive(), seed = 1))
  stats::median(replicate(15, system.time(run())[["elapsed"]])) * 1000
}
show_table("Milliseconds for 100 iterations of the vectorised density, on 100 observations", data.frame(
  warmup = c("none", "default"), translated = c(short_runs(TRUE, adapt = FALSE), short_runs(TRUE)),
  in_r = c(short_runs(FALSE, adapt = FALSE), short_runs(FALSE))
))

# One model, with the changes of variable written by hand, and left to `param_*()`.
y <- stats::rnorm(200, c(-2, 0, 3))
mixture <- function(w, mu, sigma) {
  sum(log(w[1] * dnorm(y, mu[1], sigma) + w[2] * dnorm(y, mu[2], sigma) + w[3] * dnorm(y, mu[3], sigma)))
}
by_hand <- function(p) {
  w <- exp(c(p[1:2], 0)) / sum(exp(c(p[1:2], 0)))
  mixture(w, cumsum(c(p[3], exp(p[4:5]))), exp(p[6])) + sum(log(w), p[4:6])
}
blocks <- list(w = param_simplex(rep(1 / 3, 3)), mu = param_ordered(c(-2, 0, 3)), sigma = param_real(1, 0))
contender <- function(f, init, translate) {
  target <- target_r(f, translate = translate)
  function(n) tmcmc(target, init, n, kernel = kernel_additive(0.2), adapt = FALSE, thin = 100, seed = 1)
}
ratios <- vapply(c(translated = TRUE, in_r = FALSE), FUN.VALUE = 0, function(translate) {
  flat <- contender(by_hand, c(0, 0, -2, 0.7, 1.1, 0), translate)
  times <- time_iterations(list(flat, contender(mixture, blocks, translate)))
  times[[1]] / times[[2]]
})
show_table("Iterations a second with blocks, over those with one vector", data.frame(t(ratios)))
