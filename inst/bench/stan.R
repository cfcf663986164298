# `kernel_auto()` beside Stan, on hierarchical and state-space models. Run with: Rscript inst/bench/stan.R
# It needs CmdStan; see cmdstan.R. An argument is a pattern for the names of the posteriors.
library(tmcmc)
for (file in c("common.R", "cmdstan.R", "hierarchical.R")) {
  source(file.path("inst/bench", file))
}
posteriors <- hierarchical[grep(c(commandArgs(trailingOnly = TRUE), "")[1], names(hierarchical))]
forms <- c("centred", "non_centred")
seeds <- 1:2
# The package's own diagnostics are faster than the posterior package's, and are tested to equal them.
convergence_diagnostics <- utils::getFromNamespace("convergence_diagnostics", "tmcmc")

#' @param draws Matrix with a column for each variable.
#' @param shared Character vector: the blocks that both forms have.
#' @return List: their number `d`, the `rate` of the least bulk or tail ESS, and the shared variables' `means` and
#'   their `errors`.
describe <- function(draws, seconds, shared) {
  ess <- apply(draws, 2, function(x) convergence_diagnostics(matrix(x))[c("ess_bulk", "ess_tail")])
  is_shared <- sub("(\\[|[.]).*", "", colnames(draws)) %in% shared
  list(
    d = ncol(draws), rate = min(ess) / seconds, means = colMeans(draws)[is_shared],
    errors = (apply(draws, 2, stats::sd) / sqrt(ess[1, ]))[is_shared]
  )
}

#' Run both samplers on one form, in turn
#'
#' Each makes one chain of 10,000 draws, with its default warm-up.
#'
#' @return List of two lists from `describe()` for each seed: our `own`, and `stan`'s.
run_form <- function(posterior, form) {
  model <- posterior[[form]]
  program <- compile_stan(model$stan)
  lapply(seeds, function(seed) {
    seconds <- system.time(fit <- tmcmc(model$f, model$init, 10000, seed = seed))[["elapsed"]]
    peer <- sample_stan(program, posterior$data, 10000, seed)
    list(
      own = describe(as.matrix(fit), seconds, posterior$shared),
      stan = describe(peer$draws, peer$seconds, posterior$shared)
    )
  })
}

compare <- function(name) {
  message("Running ", name)
  runs <- sapply(forms, run_form, posterior = posteriors[[name]], simplify = FALSE)
  rates <- function(sampler) vapply(runs, function(form) mean(vapply(form, function(run) run[[sampler]]$rate, 0)), 0)
  best <- which.max(rates("stan"))
  gap <- function(run, peer) max(abs(run$own$means - peer$stan$means) / sqrt(run$own$errors^2 + peer$stan$errors^2))
  data.frame(
    posterior = name, d = runs[[1]][[1]]$own$d,
    stan = t(rates("stan")), tmcmc = t(rates("own")), ratio = t(rates("own") / rates("stan")[best]),
    largest_gap = max(unlist(lapply(runs, Map, f = gap, runs[[best]])))
  )
}

options(width = 160)
describe_machine()
cat("CmdStan", cmdstan_version(), "\n")
table <- do.call(rbind, lapply(names(posteriors), compare))
show_table("Least ESS a second; ours over Stan's in its better form; gaps between the means in standard errors", table)
ratios <- table[paste0("ratio.", forms)]
show_goals(data.frame(
  measure = paste(rep(c("geometric mean,", "median,", "least,"), each = 2), forms),
  ratio = c(exp(colMeans(log(ratios))), vapply(ratios, stats::median, 0), vapply(ratios, min, 0)),
  goal = rep(c(20, 20, 5), each = 2)
))
