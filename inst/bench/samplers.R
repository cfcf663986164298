# The contenders of peers.R. Each is a function of a posterior and a number of iterations, and returns
# a draw x variable matrix.

#' @param sampler A contender.
#' @return Function of a posterior and a seed. It returns a list: the `draws`, which are `NA` if the run
#'   failed, and the `seconds` of the whole call, unless the sampler has timed itself.
timed <- function(sampler) {
  force(sampler)
  function(posterior, seed) {
    set.seed(seed)
    n <- if (posterior$real) 1e5 else 2e5
    utils::capture.output(seconds <- system.time(
      draws <- tryCatch(suppressMessages(suppressWarnings(sampler(posterior, n))), error = function(e) NA)
    )[["elapsed"]])
    list(draws = draws, seconds = c(attr(draws, "seconds"), seconds)[1])
  }
}

#' @param density String: `"translated"`, `"R"` or `"C"`.
ours <- function(kernel, density = "translated") {
  function(posterior, n) {
    target <- switch(density,
      translated = posterior$closure, R = tmcmc::target_r(posterior$closure, translate = FALSE), C = posterior$compiled
    )
    if (is.null(target)) {
      return(NULL)
    }
    as.matrix(tmcmc::tmcmc(
      target, posterior$init, n,
      kernel = kernel, lower = c(posterior$lower, -Inf)[1],
      upper = if (is.null(posterior$upper)) Inf else posterior$upper
    ))
  }
}

samplers <- list(
  metrop = function(posterior, n) mcmc::metrop(posterior$closure, posterior$start, n, scale = posterior$scale)$batch,
  auto = ours(tmcmc::kernel_auto()),
  surrogate = ours(tmcmc::kernel_surrogate()),
  additive = ours(tmcmc::kernel_additive()),
  Bactrian = ours(tmcmc::kernel_additive(step = tmcmc::step_bactrian())),
  rwm = ours(tmcmc::kernel_rwm()),
  "surrogate, R" = ours(tmcmc::kernel_surrogate(), "R"),
  "additive, R" = ours(tmcmc::kernel_additive(), "R"),
  "surrogate, C" = ours(tmcmc::kernel_surrogate(), "C"),
  "additive, C" = ours(tmcmc::kernel_additive(), "C")
)

stan_sampler <- function() {
  source("inst/bench/cmdstan.R", local = TRUE)
  program <- compile_stan(readLines("inst/bench/peers.stan"))
  function(posterior, n) {
    kind <- match(posterior$name, c("logistic", "linear", "schools"))
    if (is.na(kind)) {
      return(NULL)
    }
    y <- posterior$data$y
    design <- if (kind == 3) matrix(0, 8) else posterior$data$design
    data <- list(
      kind = kind, d = length(posterior$init), n = length(y), p = ncol(design), design = design, y = y,
      hit = as.integer(y == 1), se = if (kind == 3) posterior$data$se else y
    )
    run <- sample_stan(program, data, n / 10, sample.int(1e6, 1), init = 0)
    structure(run$draws, seconds = run$seconds)
  }
}

# These start at the same point as tmcmc, and use their own adaptation. A fifth of each run is warm-up.
after_warmup <- function(draws) as.matrix(draws)[-seq_len(nrow(draws) / 5), , drop = FALSE]
other_samplers <- list(
  MCMCpack = function(posterior, n) {
    tune <- 2.38 / sqrt(length(posterior$init))
    after_warmup(
      MCMCpack::MCMCmetrop1R(posterior$closure, posterior$init, 0, n, tune = tune, seed = sample.int(1e6, 1))
    )
  },
  adaptMCMC = function(posterior, n) {
    after_warmup(
      adaptMCMC::MCMC(posterior$closure, n / 2, posterior$init, acc.rate = 0.234, showProgressBar = FALSE)$samples
    )
  },
  fmcmc = function(posterior, n) {
    after_warmup(fmcmc::MCMC(posterior$init, posterior$closure, n / 4, kernel = fmcmc::kernel_ram(), progress = FALSE))
  },
  rmcmc = function(posterior, n) {
    rmcmc::sample_chain(
      list(log_density = posterior$closure), posterior$init, n / 20, n / 5,
      proposal = rmcmc::random_walk_proposal(), show_progress_bar = FALSE
    )$traces[, seq_along(posterior$init)]
  }
)

#' @param package String: "Stan", or a name in `other_samplers`.
#' @return Its `timed()` sampler, with loading and compiling done.
ready_peer <- function(package) {
  if (package == "Stan") {
    return(timed(stan_sampler()))
  }
  loadNamespace(package)
  timed(other_samplers[[package]])
}
