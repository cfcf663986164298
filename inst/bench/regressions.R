# The cost of a regression's value and gradient, beside one fused loop in C. Run with: Rscript inst/bench/regressions.R
# It needs gcc and AVX2.
library(tmcmc)
source("inst/bench/common.R")
# The fused loop has only AVX2, so the package may use no more.
options(tmcmc.simd = "avx2")
inside <- asNamespace("tmcmc")
typical <- c(0.2, 0.5, -0.3, 0.1, 0.7)

#' @return Named list of log densities of four coefficients and the log of a shape, with their `data`.
regressions <- function(n) {
  set.seed(1)
  x <- cbind(1, matrix(stats::rnorm(3 * n), n))
  mean <- c(exp(x %*% typical[1:4]))
  hit <- stats::rbinom(n, 1, mean / (1 + mean))
  count <- stats::rnbinom(n, 2, mu = mean)
  time <- stats::rgamma(n, 2, 2 / mean)
  share <- stats::rbeta(n, 2 * mean, 2)
  seen <- stats::runif(n) < 0.7
  list(
    data = list(x = x, logistic = hit, poisson = count, negative_binomial = count),
    logistic = function(b) sum(dbinom(hit, 1, plogis(x %*% b[1:4]), log = TRUE)),
    poisson = function(b) sum(dpois(count, exp(x %*% b[1:4]), log = TRUE)),
    negative_binomial = function(b) sum(dnbinom(count, exp(b[5]), mu = exp(x %*% b[1:4]), log = TRUE)),
    probit = function(b) sum(dbinom(hit, 1, pnorm(x %*% b[1:4]), log = TRUE)),
    weibull = function(b) sum(dweibull(time, exp(b[5]), exp(x %*% b[1:4]), log = TRUE)),
    beta = function(b) {
      p <- plogis(x %*% b[1:4])
      sum(dbeta(share, p * exp(b[5]), (1 - p) * exp(b[5]), log = TRUE))
    },
    censored_gamma = function(b) {
      rate <- exp(b[5] - x %*% b[1:4])
      beyond <- pgamma(time[!seen], exp(b[5]), rate[!seen], lower.tail = FALSE, log.p = TRUE)
      sum(dgamma(time[seen], exp(b[5]), rate[seen], log = TRUE), beyond)
    },
    normal = function(b) sum(dnorm(time, x %*% b[1:4], exp(b[5]), log = TRUE)),
    logistic_loop = function(b) {
      total <- 0
      for (i in seq_len(n)) total <- total + dbinom(hit[i], 1, plogis(sum(x[i, ] * b[1:4])), log = TRUE)
      total
    },
    poisson_loop = function(b) {
      total <- 0
      for (i in seq_len(n)) total <- total + dpois(count[i], exp(x[i, ] %*% b[1:4]), log = TRUE)
      total
    }
  )
}

#' @return Function of a number of points, at which it finds the gradient as a chain does.
gradients_of <- function(f) {
  model <- inside$read_points(target_r(f, translate = TRUE), typical, function(target) TRUE)$model
  function(calls) inside$position_gradients(model, matrix(typical, 5, calls))
}

#' @return The same by `log_gradient()`, whose time includes the translation and the comparison with R.
public_gradients_of <- function(f) function(calls) log_gradient(f, outer(seq(0.9, 1.1, length.out = calls), typical))

fused_library <- file.path(tempdir(), "regressions.so")
flags <- c("-O3", "-ffast-math", "-mavx2", "-mfma", "-fPIC", "-c")
object <- sub("so$", "o", fused_library)
stopifnot(system2("gcc", c(flags, "inst/bench/regressions.c", "-o", object)) == 0)
# Linked with -ffast-math, the library would change the arithmetic of the whole process.
stopifnot(system2("gcc", c("-shared", object, "-o", fused_library, "-lm")) == 0)
dyn.load(fused_library)

rows <- 2000
models <- regressions(rows)
fused <- function(name) {
  function(calls) .C(name, as.integer(calls), as.integer(rows), models$data$x, as.double(models$data[[name]]), typical)
}
limited <- names(models$data)[-1]
public <- paste0("log_gradient_", limited)
contenders <- c(
  lapply(models[-1], gradients_of), sapply(limited, fused, simplify = FALSE),
  lapply(models[limited], public_gradients_of), gradients_of(regressions(10 * rows)$normal)
)
names(contenders) <- c(names(models)[-1], paste0("fused_", limited), public, "normal_tenfold")
times <- 1000 * time_iterations(contenders, seconds = 1, rounds = 3) / rows

describe_machine()
show_table("Nanoseconds of a value and gradient, over 2,000", data.frame(density = names(times), times))
show_table("Ratios", data.frame(
  measure = c(paste(public, "over the fused loop"), paste(limited[1:2], "loop over vectors"), "tenfold normal"),
  ratio = times[c(public, paste0(limited[1:2], "_loop"), "normal_tenfold")] /
    times[c(paste0("fused_", limited), limited[1:2], "normal")],
  most = c(1.5, 1.5, 1.5, 1.5, 1.5, 2)
))

options(tmcmc.simd = NULL)
if (requireNamespace("posterior", quietly = TRUE)) {
  fit <- tmcmc(target_normal(200), numeric(200), 10000, kernel = kernel_leapfrog(), chains = 4, seed = 1)
  draws <- posterior::as_draws_array(fit)
  seconds <- c(system.time(summary(fit))[["elapsed"]], system.time(posterior::summarise_draws(draws))[["elapsed"]])
  table <- data.frame(own = seconds[1], posterior = seconds[2], ratio = seconds[1] / seconds[2])
  show_table("Seconds to summarise 200 variables", table)
}
