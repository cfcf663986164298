reloaded <- function(fit) unserialize(serialize(fit, NULL))

expect_same_run <- function(fit, expected) {
  expect_identical(fit[c("draws", "log_density")], expected[c("draws", "log_density")])
  expect_equal(fit$chains, expected$chains, tolerance = 0, ignore_function_env = TRUE)
}

# One of each kind of run: functions of the iterations and further arguments.
kinds_of_run <- list(
  closure = function(n, ...) {
    noisy <- function(x, centre) -sum((x - centre)^2) / 2 + stats::runif(1)
    derived <- function(x) c(new = stats::rnorm(1, x[1]))
    environment(noisy) <- environment(derived) <- baseenv()
    plain(noisy, c(a = 0, b = 1), n, centre = 2, warmup = 400, derived = derived, chains = 2, seed = 1, ...)
  },
  compiled = function(n, ...) {
    target <- target_c("double log_density(const double *x, int d, const tmcmc_data *data) { return -x[0] * x[0]; }")
    plain(target, 1, n, lower = 0, chains = 3, seed = 1, ...)
  },
  surrogate = function(n, ...) {
    tmcmc(target_t(2, 3, joint = FALSE), 1:2, n, kernel = kernel_surrogate(), warmup = 4000, chains = 2, seed = 1, ...)
  },
  blocks = function(n, ...) {
    density <- function(k, w, s, df) list(-k + sum(log(w)) - sum(diag(s)) / df, first = w[1] * k)
    environment(density) <- baseenv()
    init <- list(
      k = param_integer(1, 0), w = param_simplex(c(0.5, 0.5)), s = param_covariance(diag(2)), df = param_fixed(2)
    )
    plain(density, init, n, warmup = 600, chains = 2, seed = 1, ...)
  },
  leapfrog = function(n, ...) {
    density <- function(x) sum(x - exp(x)) - sum(x)^2
    environment(density) <- baseenv()
    tmcmc(density, numeric(60), n, kernel = kernel_auto(), keep = 1:2, chains = 2, seed = 1, ...)
  },
  carry = function(n, ...) {
    density <- function(s, x) sum(x / s[1] - exp(x / s[1]) - log(s[1]), -(x / s[2])^2, -s)
    environment(density) <- baseenv()
    init <- list(s = param_real(c(1, 1), lower = 0), x = numeric(8))
    tmcmc(density, init, n, kernel = kernel_auto(), keep = 1:3, chains = 2, seed = 1, ...)
  },
  gibbs = function(n, ...) {
    density <- function(x, z, k) sum(z * x[1], k * x[2] - lgamma(k + 1), -x^2, -2 * exp(x[2]))
    environment(density) <- baseenv()
    init <- list(x = c(0, 0), z = param_integer(0, 0, 1), k = param_integer(c(1, 1), 0))
    tmcmc(density, init, n, kernel = kernel_auto(), chains = 2, seed = 1, ...)
  },
  gradient = function(n, ...) {
    target <- target_r(function(x) -sum(x^4), gradient = function(x) -4 * x^3, translate = FALSE)
    environment(target$fun) <- environment(target$gradient) <- baseenv()
    # At the usual rate, so short a warm-up leaves enough divergences for a warning in one run in a hundred.
    careful <- adapt_auto(acceptance = 0.95)
    tmcmc(target, 1:2, n, kernel = kernel_leapfrog(), adapt = careful, warmup = 200, chains = 2, seed = 1, ...)
  },
  varying = function(n, ...) {
    ttmcmc(target_normal(), 1, n, max_dim = 4, lower = 0, warmup = 200, chains = 2, seed = 1, ...)
  },
  spatial = function(n, ...) quick_spatial(n_iter = n, chains = 2, ...),
  neighbours = function(n, ...) {
    quick_spatial(family = "negative_binomial", nugget = TRUE, neighbours = 4, n_iter = n, chains = 2, ...)
  }
)

quietly <- function(code) {
  suppressWarnings(code, classes = paste0("tmcmc_warning_", c("prior_bound", "stuck", "divergences")))
}

in_new_session <- function(f, ...) {
  skip_unless_installed_copy()
  callr::r(f, list(...))
}

# A standard normal that fails at its `n`-th call only.
failing_at <- function(n, fail = function() stop("gave up")) {
  calls <- 0
  function(x) {
    calls <<- calls + 1
    if (calls == n) fail()
    -0.5 * sum(x * x)
  }
}

local_inside <- function(..., env = parent.frame()) {
  replacements <- list(...)
  before <- mget(names(replacements), asNamespace("tmcmc"))
  put <- function(values) Map(utils::assignInNamespace, names(values), values, "tmcmc")
  put(replacements)
  withr::defer(put(before), env)
}

local_path <- function(env = parent.frame()) file.path(withr::local_tempdir(.local_envir = env), "run $1 [a] *.rds")
