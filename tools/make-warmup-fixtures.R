# Saves runs that stopped during warm-up, where each kind of kernel has state that a finished fit lacks.
# Run it once for each format version, with that release installed. It never replaces a file.
library(tmcmc)
options(keep.source = FALSE)
banana <- function(x) -x[1]^2 / 2 - 2 * (x[2] - x[1]^2 / 2)^2

#' @param call Count: the call of the target that stops the run. It does so only while this script runs.
#' @param ...,init,kernel Arguments for `tmcmc()`.
#' @return An unfinished `tmcmc_fit`.
stopped_at <- function(call, ..., init = c(1, 1), kernel = kernel_additive()) {
  state <- list2env(list(left = call, banana = banana), parent = baseenv())
  # Not an error, because the first guess survives those.
  target <- eval(quote(function(x) if ((left <<- left - 1) == 0) invokeRestart("leave") else banana(x)), state)
  withRestarts(tmcmc(target, init, 20, ..., kernel = kernel, seed = 1), leave = function() NULL)
  tmcmc_last_fit()
}

#' @param code Expression: a run with `progress = TRUE`, whose first report comes after one window.
#' @return An unfinished `tmcmc_fit`.
stopped_at_first_report <- function(code) {
  suppressMessages(tryCatch(code, message = identity))
  tmcmc_last_fit()
}

auto <- function(density, ...) tmcmc(density, list(...), 20, kernel = kernel_auto(), seed = 1, progress = TRUE)
fits <- list(
  carry = stopped_at_first_report(auto(
    function(tau, u) sum(dnorm(u, 0, tau, log = TRUE), dpois(1:12, exp(u), log = TRUE), -tau),
    tau = param_real(1, 0), u = numeric(12)
  )),
  gibbs = stopped_at_first_report(auto(
    function(mu, z) sum(dnorm(1:12 / 4, mu * z, log = TRUE), -mu^2 / 8), mu = 0, z = param_integer(numeric(12), 0, 1)
  )),
  angle = stopped_at_first_report(auto(function(angle) -2 * cos(angle), angle = param_circular(3))),
  refit = stopped_at(100, init = tmcmc(
    target_r(banana, translate = FALSE), c(1, 1), 20, kernel = kernel_additive(), warmup = 1000, seed = 2
  )),
  first_guess = stopped_at(15, warmup = 300),
  leapfrog = stopped_at_first_report(
    tmcmc(function(x) -sum(x^2), c(1, 1), 20, kernel = kernel_leapfrog(), warmup = 300, seed = 1, progress = TRUE)
  ),
  auto = stopped_at(3000, kernel = kernel_auto(), warmup = 6000),
  learned_surrogate = stopped_at(5200, kernel = kernel_surrogate(), warmup = 12000),
  own_surrogate = stopped_at(1500, kernel = kernel_surrogate(target_normal(2)), warmup = 2000),
  tempered = stopped_at(4000, kernel = kernel_tempered(rungs = 3), warmup = 3000),
  varying = stopped_at_first_report(
    ttmcmc(target_normal(), list(a = 0, b = 0), 20, max_dim = 3, warmup = 300, seed = 1, progress = TRUE)
  ),
  spatial = stopped_at_first_report(spatial_glm(
    count ~ offset(log(time)), rongelap[1:8, ], ~ x + y, n_iter = 20, warmup = 300, chains = 1, seed = 1,
    progress = TRUE
  )),
  neighbours = stopped_at_first_report(spatial_glm(
    count ~ offset(log(time)), rongelap[1:8, ], ~ x + y, neighbours = 3, n_iter = 20, warmup = 300, chains = 1,
    seed = 1, progress = TRUE
  ))
)
stopifnot(vapply(fits, function(fit) chain_info(fit)$iterations, 0) == 0)
finished <- lapply(fits, function(fit) suppressWarnings(tmcmc_continue(fit)))

path <- sprintf("tests/testthat/fixtures/v%d-warmup.rds", fits[[1]]$format_version)
stopifnot(!file.exists(path))
saved <- list(fits = fits, draws = lapply(finished, as.array), info = lapply(finished, chain_info))
saveRDS(saved, path, compress = "xz")
