# Checks that this checkout gives exactly the seeded results of an earlier revision, as a refactoring must.
# Run with: Rscript tools/same-draws.R REVISION
source("tools/setup.R")
need_packages("callr")

#' Run every kernel and kind of model, through exported functions only
#'
#' @param kernel_file String: the test helper that lists the kernels.
#' @return Named list, with the draws and diagnostics of each run.
seeded_results <- function(kernel_file) {
  library(tmcmc)
  listed <- new.env()
  sys.source(kernel_file, listed)
  options(tmcmc.translate = FALSE)
  skewed <- listed$skewed$compiled()
  start <- c(3, 2, 2, 7)
  translated <- target_r(function(x) sum(2 * log(abs(x)) - x^2 / 8), translate = TRUE)
  run <- function(target = if (isTRUE(kernel$needs_gradient)) translated else skewed, kernel = kernel_additive(), ...) {
    tmcmc(target, start, 300, kernel = kernel, chains = 2, seed = 1, ...)
  }
  lower <- c(1, -2, -Inf, 3)
  counts <- tmcmc::rongelap[1:60, ]
  counts$few <- counts$count %/% 4000
  spatial <- function(formula, ...) {
    spatial_glm(formula, counts, ~ x + y, prior = spatial_prior(), n_iter = 300, chains = 2, seed = 1, ...)
  }
  linked <- function(p) sum(stats::dnorm(p$mu, log = TRUE), stats::dexp(p$sigma, log = TRUE))
  schemes <- list(scale = adapt_scale(), atchade = adapt_atchade(TRUE), scam = adapt_scam(), rama = adapt_rama(TRUE))
  fits <- suppressWarnings(c(
    auto = lapply(listed$all_kernels, function(kernel) run(kernel = kernel, adapt = adapt_auto(max_warmup = 30000))),
    bounded = lapply(listed$all_kernels, function(kernel) run(kernel = kernel, lower = lower, warmup = 2000)),
    fixed = lapply(listed$all_kernels, function(kernel) run(kernel = kernel, adapt = FALSE)),
    lapply(schemes, function(adapt) run(adapt = adapt)),
    list(
      closure = run(listed$skewed$density, derived = function(x) c(new = stats::rnorm(1, x[1])), cores = 2),
      learned_surrogate = run(kernel = kernel_surrogate()), found_ladder = run(kernel = kernel_tempered()),
      chosen = run(translated, kernel_auto()),
      morph = run(morph = morph_isotropic()), continued = tmcmc_continue(run(thin = 7), 100),
      ttmcmc = ttmcmc(target_normal(), 0, 2000, max_dim = 6, chains = 2, seed = 1),
      ttmcmc_linked = ttmcmc(linked, list(mu = 0, sigma = 1), 2000, max_dim = 4, lower = c(sigma = 0), seed = 1),
      spatial_large_counts = spatial(count ~ offset(log(time))), spatial_small_counts = spatial(few ~ x),
      spatial_binomial = spatial(cbind(few, 6 - few) ~ 1, family = "binomial")
    )
  ))
  lapply(fits, function(fit) list(as.array(fit), log_density(fit), chain_info(fit)))
}

#' @param folder String: a checkout.
#' @return The list from `seeded_results()`.
results_of <- function(folder, kernel_file) {
  library <- tempfile("library")
  dir.create(library)
  home <- setwd(folder)
  on.exit(setwd(home))
  install_checkout(library)
  callr::r(seeded_results, list(kernel_file), libpath = c(library, .libPaths()))
}

archive <- tempfile(fileext = ".tar")
earlier <- tempfile("checkout")
stopifnot(system2("git", c("archive", "-o", shQuote(c(archive, commandArgs(trailingOnly = TRUE)[1])))) == 0)
utils::untar(archive, exdir = earlier)
kernel_file <- file.path(earlier, "tests/testthat/helper-invariance.R")
same <- mapply(identical, results_of(earlier, kernel_file), results_of(".", kernel_file))
cat(sum(same), "runs are identical, and", sum(!same), "differ", names(same)[!same], "\n")
quit(status = as.integer(!all(same)))
