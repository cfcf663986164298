# The cost of an iteration of each kernel, beside the additive one. Run with: Rscript inst/bench/kernels.R
# Compiled standard normal in 100 dimensions, 1 draw in 100 kept, whole calls timed.
library(tmcmc)
source("inst/bench/common.R")

set.seed(1)
start <- stats::rnorm(100)
with_kernel <- function(kernel = kernel_additive(), adapt = FALSE, ...) {
  function(n) tmcmc(target_normal(), start, n, kernel = kernel, adapt = adapt, warmup = 0, thin = 100, ...)
}

describe_machine()
times <- time_iterations(list(
  additive = with_kernel(),
  "Cauchy step" = with_kernel(kernel_additive(step = step_cauchy())),
  "n_eps = 10" = with_kernel(kernel_additive(n_eps = 10)),
  "p = q = 0.4" = with_kernel(kernel_additive(p = 0.4, q = 0.4)),
  rwm = with_kernel(kernel_rwm()),
  "multiplicative 1" = with_kernel(kernel_multiplicative(1)),
  "multiplicative 2" = with_kernel(kernel_multiplicative(2)),
  "add_mult, half each" = with_kernel(kernel_add_mult(1:50)),
  "transform, in R" = with_kernel(kernel_transform(`+`, `-`, function(x, eps) 0, ell = 0.24)),
  "mixture, additive and rwm" = with_kernel(kernel_mixture(kernel_additive(), kernel_rwm())),
  "multiple-try, 4" = with_kernel(kernel_multiple_try()),
  "tempered, 8 rungs" = with_kernel(kernel_tempered(ladder = 0.9^(0:7))),
  surrogate = with_kernel(kernel_surrogate()),
  morph = with_kernel(morph = morph_isotropic()),
  "Atchade, adapting" = with_kernel(adapt = adapt_atchade(TRUE)),
  "SCAM, adapting" = with_kernel(adapt = adapt_scam(TRUE)),
  "RAMA, adapting" = with_kernel(adapt = adapt_rama(TRUE)),
  "ttmcmc, up to 100" = function(n) ttmcmc(target_normal(), start, n, max_dim = 100, warmup = 0, thin = 100)
))
show_table("Cost", data.frame(kernel = names(times), microseconds = times, over_additive = times / times[[1]]))
