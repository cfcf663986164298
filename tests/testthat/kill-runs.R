# Shared by test-run-checkpoint.R and tools/kill-test.R. Each run takes a second or two.
killable_runs <- list(
  closure = function(...) {
    target <- function(x) -sum(x^2) / 2 + stats::runif(1)
    derived <- function(x) c(new = stats::rnorm(1, x[1]))
    tmcmc::tmcmc(
      target, 1:3, 6e4,
      kernel = tmcmc::kernel_additive(), warmup = 6e4, thin = 20, derived = derived, chains = 2, seed = 1, ...
    )
  },
  processes = function(...) {
    target <- tmcmc::target_r(function(x) -sum(abs(x)), translate = FALSE)
    tmcmc::rwm(target, 1:3, 6e5, warmup = 3e5, thin = 100, chains = 3, cores = 2, seed = 1, ...)
  },
  tempered = function(...) {
    kernel <- tmcmc::kernel_tempered(tmcmc::kernel_multiple_try())
    tmcmc::tmcmc(
      tmcmc::target_t(3, 4), 1:3, 1e5, kernel = kernel, warmup = 1e5, thin = 50, chains = 2, cores = 2, seed = 1, ...
    )
  },
  surrogate = function(...) {
    kernel <- tmcmc::kernel_surrogate()
    tmcmc::tmcmc(
      function(x) sum(2 * x - exp(x)), 1:3, 2e5, kernel = kernel, warmup = 1e5, thin = 50, chains = 2, seed = 1, ...
    )
  },
  plan = function(...) {
    target <- function(tau, u, a) sum(stats::dnorm(u, 0, tau, log = TRUE), -(u - 1:60 / 30)^2, -tau, 3 * cos(a - tau))
    init <- list(tau = tmcmc::param_real(1, 0), u = numeric(60), a = tmcmc::param_circular(0))
    tmcmc::tmcmc(target, init, 2e4, warmup = 1e4, thin = 20, chains = 2, seed = 1, ...)
  },
  varying = function(...) {
    tmcmc::ttmcmc(tmcmc::target_normal(), 1, 2e6, max_dim = 8, warmup = 2e6, thin = 500, chains = 2, seed = 1, ...)
  },
  spatial = function(...) {
    suppressWarnings(
      tmcmc::spatial_glm(
        count ~ offset(log(time)), tmcmc::rongelap, ~ x + y, n_iter = 2000, warmup = 1000,
        thin = 20, chains = 2, seed = 1, ...
      )
    )
  }
)

#' Run in child processes, each killed at a random moment after its first checkpoint
#'
#' @return List: `kills` of unfinished runs, how many were `in_warmup`, and whether the end is `identical`.
kill_and_resume <- function(run, kills) {
  environment(run) <- globalenv()
  path <- tempfile(fileext = ".rds")
  on.exit(unlink(paste0(path, "*")))
  seconds <- system.time(whole <- run())[["elapsed"]]
  outcome <- list(kills = 0, in_warmup = 0)
  for (i in seq_len(kills)) {
    written <- file.mtime(path)
    child <- callr::r_bg(args = list(run, path), function(run, path) {
      options(tmcmc.checkpoint_seconds = 0)
      if (file.exists(path)) tmcmc::tmcmc_resume(path) else run(checkpoint = path)
    })
    while (identical(file.mtime(path), written) && child$is_alive()) Sys.sleep(0.005)
    Sys.sleep(stats::runif(1, 0, min(2.2 / kills, 0.45) * seconds))
    child$kill()
    child$wait()
    iterations <- tmcmc::chain_info(readRDS(path))$iterations
    outcome$kills <- outcome$kills + any(iterations < whole$config$n_iter)
    outcome$in_warmup <- outcome$in_warmup + any(iterations == 0)
  }
  resumed <- suppressWarnings(tmcmc::tmcmc_resume(path))
  c(outcome, identical = identical(resumed[c("draws", "log_density")], whole[c("draws", "log_density")]))
}
