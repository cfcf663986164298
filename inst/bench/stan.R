# `kernel_auto()` beside Stan, on hierarchical models and on other kinds. Run with: Rscript inst/bench/stan.R
# It needs CmdStan; see cmdstan.R. An argument is a pattern for the names of the posteriors.
library(tmcmc)
for (file in c("common.R", "cmdstan.R", "hierarchical.R", "other-kinds.R")) {
  source(file.path("inst/bench", file))
}
chosen <- function(posteriors) posteriors[grep(c(commandArgs(trailingOnly = TRUE), "")[1], names(posteriors))]
seeds <- 1:2
# The package's own diagnostics are faster than the posterior package's, and are tested to equal them.
convergence_diagnostics <- utils::getFromNamespace("convergence_diagnostics", "tmcmc")

#' @param draws Matrix with a column for each variable.
#' @param shared Character vector: the blocks that both forms have.
#' @return List: their number `d`, the `rate` of the least bulk or tail ESS, and the shared variables' `means` and
#'   their `errors`.
describe <- function(draws, seconds, shared) {
  ess <- apply(draws, 2, function(x) convergence_diagnostics(matrix(x))[c("ess_bulk", "ess_tail")])
  # A Cholesky factor has constant elements, which have no ESS.
  is_shared <- sub("(\\[|[.]).*", "", colnames(draws)) %in% shared
  list(
    d = ncol(draws), rate = min(ess, na.rm = TRUE) / seconds, means = colMeans(draws)[is_shared],
    errors = (apply(draws, 2, stats::sd) / sqrt(ess[1, ]))[is_shared]
  )
}

#' Run both samplers on one form, in turn
#'
#' Each makes one chain of `n` draws, with its default warm-up.
#'
#' @return List of two lists from `describe()` for each seed: our `own`, and `stan`'s.
run_form <- function(posterior, form, n) {
  model <- posterior[[form]]
  program <- compile_stan(model$stan)
  lapply(seeds, function(seed) {
    seconds <- system.time(fit <- tmcmc(model$f, model$init, n, seed = seed))[["elapsed"]]
    peer <- sample_stan(program, posterior$data, n, seed)
    list(
      own = describe(as.matrix(fit), seconds, posterior$shared),
      stan = describe(peer$draws, peer$seconds, posterior$shared)
    )
  })
}

compare <- function(name, posteriors, forms, n) {
  message("Running ", name)
  runs <- sapply(forms, run_form, posterior = posteriors[[name]], n = n, simplify = FALSE)
  rates <- function(sampler) vapply(runs, function(form) mean(vapply(form, function(run) run[[sampler]]$rate, 0)), 0)
  best <- which.max(rates("stan"))
  gap <- function(run, peer) max(abs(run$own$means - peer$stan$means) / sqrt(run$own$errors^2 + peer$stan$errors^2))
  data.frame(
    posterior = name, d = runs[[1]][[1]]$own$d,
    t(c(stan = rates("stan"), tmcmc = rates("own"), ratio = rates("own") / rates("stan")[[best]])),
    largest_gap = max(unlist(lapply(runs, Map, f = gap, runs[[best]])))
  )
}

#' @param goals Three numbers: for the geometric mean, the median and the least of each form's ratios.
show_comparison <- function(posteriors, forms, n, goals) {
  if (length(posteriors) == 0) {
    return(invisible())
  }
  table <- do.call(rbind, lapply(names(posteriors), compare, posteriors, forms, n))
  show_table("Least ESS a second; ours over Stan's in its better form; gaps in the means, in standard errors", table)
  ratios <- table[startsWith(names(table), "ratio")]
  show_goals(data.frame(
    measure = paste(rep(c("geometric mean,", "median,", "least,"), each = length(forms)), forms),
    ratio = c(exp(colMeans(log(ratios))), vapply(ratios, stats::median, 0), vapply(ratios, min, 0)),
    goal = rep(goals, each = length(forms))
  ))
}

options(width = 160)
describe_machine()
cat("CmdStan", cmdstan_version(), "\n")
show_comparison(chosen(hierarchical), c("centred", "non_centred"), 10000, c(20, 20, 5))
show_comparison(chosen(other_kinds), "plain", 2000, c(8, 8, 2))
