# Saves fits and a checkpoint in the installed package's format, for the tests of all later releases.
# Run it once for each new format version. Fixtures that exist are never made again.
library(tmcmc)
options(keep.source = FALSE)
centre <- c(1, 2)
target <- function(x) -sum((x - centre)^2) / 2
run <- function(..., kernel = kernel_additive(), warmup = 300) {
  tmcmc(target, c(a = 1, b = 1), 20, ..., kernel = kernel, warmup = warmup, seed = 1)
}
members <- kernel_mixture(
  kernel_multiple_try(kernel_add_mult("a")), kernel_blocks(list(1, 2), kernel_additive(p = 0.6)),
  kernel_transform(`+`, `-`, function(x, eps) 0)
)
code <- "double log_density(const double *x, int d, const tmcmc_data *data) { return -x[0] * x[0] * data->k[0]; }"
blocks <- list(
  share = param_simplex(c(0.5, 0.5)), size = param_integer(3, 1, 9), cov = param_covariance(diag(2)),
  cuts = param_ordered(1:2), power = param_fixed(2)
)
on_blocks <- function(share, size, cov, cuts, power) {
  list(sum(log(share), dpois(size, 3, log = TRUE), -diag(cov), -cuts^power), gap = cuts[2] - cuts[1])
}
shapes <- list(
  angle = param_circular(3), effects = param_sum_to_zero(c(1, 0, -1)), rows = param_simplex(matrix(0.5, 2, 2)),
  cuts = param_ordered(1:2, 0, 5)
)
on_shapes <- function(angle, effects, rows, cuts) sum(-2 * cos(angle), -effects^2, log(rows), -cuts)
y <- sin(1:24) + rep(c(-1, 0, 1, 2), 6)
hierarchy <- function(tau, u) sum(dnorm(u, 0, tau, log = TRUE), dpois(round(exp(y)), exp(u), log = TRUE), -tau)
labels <- function(mu, z) sum(dnorm(y, mu * z, log = TRUE), -mu^2 / 8)
spike <- function(z, b) sum(dnorm(b, 0, ifelse(z == 1, 1, 0.01), log = TRUE), dnorm(y[1:4], b, log = TRUE))
decay <- function(rate) {
  solved <- deSolve::ode(1, 0:2, function(t, y, rate) list(-rate * y), rate)
  sum(dnorm(c(1, 0.6, 0.4), solved[, 2], 0.1, log = TRUE), -rate)
}
auto <- function(density, ...) tmcmc(density, list(...), 20, kernel = kernel_auto(), seed = 1)
sites <- transform(rongelap[1:12, ], crew = c("a", "b", "c"))
grouped <- function(...) {
  spatial_glm(count ~ offset(log(time)) + (1 | crew), sites, ~ x + y, ..., n_iter = 20, chains = 1, seed = 1)
}
fits <- suppressWarnings(list(
  shapes = do.call(auto, c(on_shapes, shapes)), carry = auto(hierarchy, tau = param_real(1, 0), u = numeric(24)),
  gibbs = auto(labels, mu = 0, z = param_integer(numeric(24), 0, 1)),
  indicators = auto(spike, z = param_integer(rep(1, 4), 0, 1), b = numeric(4)),
  solver = auto(decay, rate = param_real(1, 0)),
  simplified = auto(function(b) sum(dnorm(y, b[1] + b[2] * seq_along(y), log = TRUE)), b = c(0, 0)),
  groups = grouped(warmup = 100), no_field = grouped(field = FALSE),
  automatic = tmcmc(target, c(a = 1, b = 1), chains = 2, seed = 1),
  refit = tmcmc(target, run(), 20, seed = 2),
  combined = tmcmc_combine(lapply(1:2, function(seed) tmcmc(target, c(1, 1), 20, warmup = 300, seed = seed))),
  blocks = tmcmc(on_blocks, blocks, 20, warmup = 300, seed = 1),
  leapfrog = run(kernel = kernel_leapfrog()), auto = run(kernel = kernel_auto(), warmup = 3000),
  own_gradient = tmcmc(
    target_r(target, gradient = function(x) centre - x, translate = FALSE, on_error = "reject"), c(1, 1), 20,
    kernel = kernel_leapfrog(), warmup = 300, seed = 1
  ),
  noisy = tmcmc(function(x) rnorm(1) - x^2 / 2, 0, 20, warmup = 1000, seed = 1),
  modes = tmcmc(function(x) dnorm(x^2, 9, 0.5, log = TRUE), 1, 20, kernel = kernel_surrogate(), seed = 1),
  neighbours = spatial_glm(
    count ~ offset(log(time)), rongelap[1:12, ], ~ x + y, "negative_binomial", nugget = TRUE, smoothness = 1.5,
    neighbours = 4, prior = spatial_prior_pc(), n_iter = 20, warmup = 100, chains = 1, seed = 1
  ),
  default = run(lower = c(a = 0), derived = function(x) c(sum = sum(x)), chains = 2),
  compiled = rwm(target_c(code, list(k = 2)), 0, 20, morph = morph_isotropic(), warmup = 300, seed = 1),
  tempered = run(kernel = kernel_tempered(members, rungs = 2)),
  surrogate = run(kernel = kernel_surrogate(), warmup = 3000),
  scam = run(adapt = adapt_scam(TRUE)), rama = run(adapt = adapt_rama(TRUE)),
  atchade = run(adapt = adapt_atchade(TRUE)),
  varying = ttmcmc(target_normal(), list(a = 0, b = 0), 20, max_dim = 3, warmup = 100, seed = 1),
  spatial = spatial_glm(
    count ~ offset(log(time)), rongelap[1:12, ], ~ x + y, n_iter = 20, warmup = 100, chains = 1, seed = 1
  )
))
expected <- lapply(fits, function(fit) as.array(suppressWarnings(tmcmc_continue(fit, 5))))

folder <- "tests/testthat/fixtures"
path <- function(name) file.path(folder, sprintf("v%d-%s.rds", fits$default$format_version, name))
stopifnot(!file.exists(path("fits")))
dir.create(folder, showWarnings = FALSE)

# Stopped with one chain finished, and the other within a window of warm-up.
fragile <- function(x) {
  if (identical(Sys.getenv("FIXTURE_STOP"), "yes") && (calls <<- calls + 1) == 450) stop() else target(x)
}
calls <- 0
stopping <- function(...) {
  tmcmc(fragile, c(0, 0), 20, adapt = adapt_auto(optimise = FALSE), warmup = 300, chains = 2, seed = 1, ...)
}
expected$checkpoint <- as.array(stopping())
Sys.setenv(FIXTURE_STOP = "yes")
try(stopping(checkpoint = path("checkpoint")), silent = TRUE)
saveRDS(fits, path("fits"), compress = "xz")
saveRDS(expected, path("expected"), compress = "xz")
