# `kernel_auto()` beside Stan. Run with: Rscript inst/bench/stan.R
# An argument names a folder in which Stan's compiled models and their compile times are kept for another run.
library(tmcmc)
for (file in c("common.R", "hierarchical.R")) {
  source(system.file("bench", file, package = "tmcmc"))
}
posteriors <- c(hierarchical, regressions)
folder <- c(commandArgs(trailingOnly = TRUE), tempdir())[1]
seeds <- 1:3
# Debian's BH package leaves the headers to the system.
boost <- if (dir.exists("/usr/include/boost")) "/usr/include"

#' @param code String of R code, run with the posteriors loaded.
#' @return Number: the seconds from the start of a fresh R process to its end.
time_fresh_process <- function(code) {
  script <- tempfile(fileext = ".R")
  writeLines(c('source(system.file("bench", "hierarchical.R", package = "tmcmc"))', code), script)
  system.time(stopifnot(system2(file.path(R.home("bin"), "Rscript"), shQuote(script), FALSE, FALSE) == 0))[["elapsed"]]
}

#' Compile a posterior for Stan, and run it with Stan's defaults, all in a fresh process
#'
#' @return List: the `model`, and the `seconds` that the process took.
compile_stan <- function(name) {
  path <- file.path(folder, paste0(name, ".rds"))
  if (!file.exists(path)) {
    seconds <- time_fresh_process(deparse(bquote({
      posterior <- c(hierarchical, regressions)[[.(name)]]
      model <- rstan::stan_model(model_code = posterior$stan, boost_lib = .(boost))
      rstan::summary(rstan::sampling(model, posterior$data, seed = 1, refresh = 0))
      saveRDS(model, .(path))
    })))
    saveRDS(list(model = readRDS(path), seconds = seconds), path)
  }
  readRDS(path)
}

#' @param draws Matrix with a column for each variable.
#' @return Matrix with a column for each variable: its mean, the error of that, and its least bulk or tail ESS.
describe <- function(draws) {
  apply(draws, 2, function(x) c(mean(x), posterior::mcse_mean(x), min(posterior::ess_bulk(x), posterior::ess_tail(x))))
}

compare <- function(name) {
  posterior <- posteriors[[name]]
  stan <- compile_stan(name)
  runs <- vapply(seeds, FUN.VALUE = numeric(5), function(seed) {
    own_time <- system.time(fit <- tmcmc(posterior$f, posterior$init, kernel = kernel_auto(), seed = seed))[["elapsed"]]
    stan_time <- system.time(peer <- suppressWarnings(
      rstan::sampling(stan$model, posterior$data, chains = 1, warmup = 1000, iter = 11000, seed = seed, refresh = 0)
    ))[["elapsed"]]
    own <- describe(as.matrix(fit))
    peer <- describe(as.matrix(peer)[, seq_len(ncol(own))])
    gap <- max(abs(own[1, ] - peer[1, ]) / sqrt(own[2, ]^2 + peer[2, ]^2))
    c(min(own[3, ]) / own_time, min(peer[3, ]) / stan_time, gap, ncol(own), stan_time)
  })
  fresh <- time_fresh_process(deparse(bquote({
    posterior <- c(hierarchical, regressions)[[.(name)]]
    summary(tmcmc::tmcmc(posterior$f, posterior$init, kernel = tmcmc::kernel_auto(), chains = 4, seed = 1))
  })))
  rates <- rowMeans(runs)
  data.frame(
    posterior = name, d = rates[4], tmcmc = rates[1], stan = rates[2], ratio = rates[1] / rates[2],
    largest_gap = max(runs[3, ]), fresh_tmcmc = fresh, fresh_stan = stan$seconds
  )
}

describe_machine()
table <- do.call(rbind, lapply(names(posteriors), compare))
show_table("Least ESS a second; gaps between the means in standard errors; seconds from a fresh process", table)
ratios <- table$ratio[table$posterior %in% names(hierarchical)]
show_goals(data.frame(
  measure = c("hierarchical, geometric mean", "hierarchical, least"), ratio = c(exp(mean(log(ratios))), min(ratios)),
  goal = c(5, 1.5)
))
