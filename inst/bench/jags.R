# `kernel_auto()` beside JAGS, on models with integers. Run with: Rscript inst/bench/jags.R
# It needs rjags (Debian's r-cran-rjags). An argument is a pattern for the names of the posteriors.
library(tmcmc)
for (file in c("common.R", "discrete.R")) {
  source(file.path("inst/bench", file))
}
posteriors <- discrete[grep(c(commandArgs(trailingOnly = TRUE), "")[1], names(discrete))]
seeds <- 1:3
n_iter <- 10000
# The package's own diagnostics are faster than the posterior package's, and are tested to equal them.
convergence_diagnostics <- utils::getFromNamespace("convergence_diagnostics", "tmcmc")

#' @param draws Matrix with a column for each continuous variable.
#' @return List: the `rate` of the least bulk or tail ESS, and the `means` with their `errors`.
describe <- function(draws, seconds) {
  ess <- apply(draws, 2, function(x) convergence_diagnostics(matrix(x))[c("ess_bulk", "ess_tail")])
  list(rate = min(ess) / seconds, means = colMeans(draws), errors = apply(draws, 2, stats::sd) / sqrt(ess[1, ]))
}

#' Run one chain of JAGS, after 500 iterations of adaptation and 500 more
#'
#' Its time leaves out building the graph, and it stores only the continuous variables.
#'
#' @param with_glm Flag: whether to load the module of block samplers for regressions.
#' @return List from `describe()`.
run_jags <- function(model, seed, with_glm) {
  if (with_glm) {
    rjags::load.module("glm", quiet = TRUE)
    on.exit(rjags::unload.module("glm", quiet = TRUE))
  }
  inits <- c(model$jags_init, .RNG.name = "base::Mersenne-Twister", .RNG.seed = seed)
  code <- textConnection(paste("model {", gsub("};", "}", model$jags, fixed = TRUE), "}"))
  graph <- rjags::jags.model(code, model$data, inits, n.adapt = 0, quiet = TRUE)
  close(code)
  seconds <- system.time({
    rjags::adapt(graph, 500, end.adaptation = TRUE, progress.bar = "none")
    stats::update(graph, 500, progress.bar = "none")
    draws <- rjags::coda.samples(graph, utils::head(names(model$init), -1), n_iter, progress.bar = "none")
  })[["elapsed"]]
  describe(as.matrix(draws), seconds)
}

compare <- function(name) {
  message("Running ", name)
  model <- posteriors[[name]]()
  runs <- lapply(seeds, function(seed) {
    peers <- list(plain = run_jags(model, seed, FALSE), glm = run_jags(model, seed, TRUE))
    seconds <- system.time(fit <- tmcmc(model$f, model$init, n_iter, kernel = kernel_auto(), seed = seed))[["elapsed"]]
    c(peers, own = list(describe(as.matrix(fit)[, names(peers$plain$means), drop = FALSE], seconds)))
  })
  rate <- function(sampler) mean(vapply(runs, function(run) run[[sampler]]$rate, 0))
  gap <- function(run) max(abs(run$own$means - run$plain$means) / sqrt(run$own$errors^2 + run$plain$errors^2))
  jags <- max(rate("plain"), rate("glm"))
  data.frame(
    posterior = name, jags, tmcmc = rate("own"), ratio = rate("own") / jags, largest_gap = max(vapply(runs, gap, 0))
  )
}

#' @return Function of a number of iterations, which continues a tuned chain and stores one variable.
iterate <- function(model) {
  fit <- tmcmc(model$f, model$init, 100, kernel = kernel_auto(), keep = 1, seed = 1)
  function(n) tmcmc_continue(fit, n)
}

options(width = 160)
describe_machine()
cat("JAGS", format(rjags::jags.version()), "\n")
# The first fit of a session also loads the package's code.
invisible(iterate(trials()))
table <- do.call(rbind, lapply(names(posteriors), compare))
show_table("Least ESS a second of the continuous variables; gaps between the means in standard errors", table)
show_goals(data.frame(
  measure = c("geometric mean", "median", "least"),
  ratio = c(exp(mean(log(table$ratio))), stats::median(table$ratio), min(table$ratio)), goal = c(4, 4, 1.5)
))

growth <- lapply(intersect(names(posteriors), c("occupancy", "abundance", "survival")), function(name) {
  sites <- formals(posteriors[[name]])$n * c(1, 10)
  times <- time_iterations(lapply(sites, function(n) iterate(posteriors[[name]](n))), seconds = 5, rounds = 5)
  data.frame(posterior = name, sites = sites[1], fewer = times[1], ten_times = times[2], ratio = times[2] / times[1])
})
show_table("Microseconds an iteration; the goal is a ratio of at most 12", do.call(rbind, growth))
