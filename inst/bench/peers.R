# Effective draws a second, beside other packages. Run with: Rscript inst/bench/peers.R
# Peers that are not installed (for Stan, see cmdstan.R) are left out, and so are all but metrop with the argument
# "quick". An argument that ends in ".png" names a file for the README's picture.
library(tmcmc)
for (file in c("common.R", "cmdstan.R", "posteriors.R", "samplers.R")) {
  source(file.path("inst/bench", file))
}
# The package's own diagnostics are faster than the posterior package's, and are tested to equal them.
convergence_diagnostics <- utils::getFromNamespace("convergence_diagnostics", "tmcmc")
probs <- c(0.05, 0.5, 0.95)

effective_sizes <- function(draws) {
  apply(draws, 2, function(x) min(convergence_diagnostics(matrix(x))[c("ess_bulk", "ess_tail")]))
}

#' Add reference quantiles, and metrop's untimed tuning: a start, the covariance and the best of several scales
prepare <- function(posterior) {
  d <- length(posterior$init)
  if (is.null(posterior$draws)) {
    pilot <- samplers$rwm(posterior, 1e5)
    scale <- 2.38 / sqrt(d) * t(chol(stats::cov(pilot)))
    truth <- mcmc::metrop(posterior$closure, pilot[1, ], 1e5, nspac = 20, scale = scale)$batch
  } else {
    truth <- posterior$draws(2e5)
  }
  posterior$quantiles <- apply(truth, 2, stats::quantile, probs)
  posterior$truth_ess <- effective_sizes(truth)
  control <- list(fnscale = -1, parscale = apply(truth, 2, stats::sd))
  mode <- stats::optim(colMeans(truth), posterior$closure, method = "BFGS", control = control)$par
  # In many dimensions a random walk sticks at the mode, so start it at a posterior draw.
  posterior$start <- if (d > 10) truth[1, ] else mode
  root <- t(chol(stats::cov(truth)))
  scales <- lapply(c(0.25, 0.35, 0.5, 0.7, 0.85, 1, 1.2) * 2.38 / sqrt(d), `*`, root)
  jumps <- vapply(scales, FUN.VALUE = 0, function(scale) {
    mean(forwardsolve(root, t(diff(mcmc::metrop(posterior$closure, truth[1, ], 5e4, scale = scale)$batch)))^2)
  })
  posterior$scale <- scales[[which.max(jumps)]]
  posterior$compiled <- if (!is.null(posterior$code)) target_c(posterior$code, posterior$data)
  posterior
}

#' Run a peer in a process of its own
#'
#' Each loaded package slows R's garbage collector. With all of them in one session, metrop runs at half its speed.
#'
#' @param package String.
#' @return Function like `timed()`'s.
in_own_process <- function(package) {
  process <- parallel::makePSOCKcluster(1)
  reg.finalizer(environment(), function(frame) parallel::stopCluster(process), onexit = TRUE)
  parallel::clusterCall(process, ".libPaths", .libPaths())
  parallel::clusterCall(process, "source", "inst/bench/samplers.R")
  parallel::clusterCall(process, "eval", bquote(is.function(contender <- ready_peer(.(package)))), globalenv())
  function(posterior, seed) parallel::clusterCall(process, "contender", posterior, seed)[[1]]
}

#' @param run List from a `timed()` sampler.
#' @return Data frame of one row, or `NULL`. A run that fails, or misses a quantile by 5 standard errors,
#'   scores zero.
score <- function(run, posterior) {
  draws <- run$draws
  if (!is.matrix(draws)) {
    return(if (!is.null(draws)) data.frame(rate = 0, void = TRUE))
  }
  # Above 10 variables, thin by 2 to save time. Only the sampler with the highest ESS loses any by it.
  draws <- draws[seq(1, nrow(draws), by = if (ncol(draws) > 10) 2 else 1), ]
  ess <- effective_sizes(draws)
  below <- vapply(seq_along(ess), function(j) colMeans(outer(draws[, j], posterior$quantiles[, j], "<=")), probs)
  errors <- (below - probs) / sqrt(outer(probs * (1 - probs), 1 / ess + 1 / posterior$truth_ess))
  void <- !isTRUE(all(abs(errors) < 5))
  data.frame(rate = if (void) 0 else min(ess) / run$seconds, void)
}

options(width = 160)
describe_machine()
is_installed <- function(package) nzchar(system.file(package = package))
others <- if (!"quick" %in% commandArgs()) c(Filter(is_installed, names(other_samplers)), if (has_cmdstan()) "Stan")
everyone <- c(lapply(samplers, timed), Map(in_own_process, others))
contest <- function(name) {
  message("Running ", name)
  set.seed(100)
  posterior <- prepare(c(posteriors[[name]], name = name))
  # The contenders take turns, so that changes in the machine's load affect them equally.
  turns <- expand.grid(sampler = names(everyone), seed = 1:6, stringsAsFactors = FALSE)
  judged <- turns$sampler %in% c("metrop", "auto", "surrogate", "additive")
  turns <- turns[turns$seed <= 2 | judged, ]
  do.call(rbind, Map(turns$sampler, turns$seed, f = function(sampler, seed) {
    row <- score(everyone[[sampler]](posterior, seed), posterior)
    if (!is.null(row)) data.frame(posterior = name, sampler, row)
  }))
}
results <- do.call(rbind, lapply(names(posteriors), contest))

by <- list(factor(results$sampler, names(everyone)), factor(results$posterior, names(posteriors)))
rates <- tapply(results$rate, by, mean)
ratios <- sweep(rates, 2, rates["metrop", ], "/")
real <- vapply(posteriors, `[[`, NA, "real")
in_c <- real & !vapply(posteriors, function(posterior) is.null(posterior$code), NA)
typical <- exp(rowMeans(log(ratios[, real])))
show_table("Effective draws a second, mean over seeds", data.frame(sampler = rownames(rates), rates))
show_table("The same, over metrop's", data.frame(
  sampler = rownames(rates), ratios, real_geometric_mean = typical, of_those_in_c = exp(rowMeans(log(ratios[, in_c])))
))
show_table("Runs that scored zero", data.frame(sampler = rownames(rates), tapply(results$void, by, sum)))
show_goals(data.frame(
  measure = c("additive, real data", "auto, real data", "real data, least", "hard shapes over additive, least"),
  ratio = c(
    typical[["additive"]], typical[["auto"]], min(ratios["auto", real]),
    min((rates["surrogate", ] / rates["additive", ])[!real])
  ),
  goal = c(4, 100, 2, 0.7)
))

for (path in grep("[.]png$", commandArgs(trailingOnly = TRUE), value = TRUE)) {
  grDevices::png(path, 1100, 540, res = 130, type = "cairo")
  graphics::par(mar = c(3.2, 6, 1.8, 1.2), mgp = c(2, 0.6, 0), las = 1)
  colours <- c("#0072B2", "#E69F00")
  shown <- t(pmax(ratios[c("auto", "additive"), ], 0.01))
  rows <- rev(seq_len(nrow(shown)))
  graphics::matplot(
    shown, rows,
    log = "x", pch = 16:17, col = colours, axes = FALSE, ylab = "",
    xlab = "Effective draws a second, over mcmc::metrop's",
    panel.first = graphics::abline(h = rows, v = 1, col = c(rep("grey90", length(rows)), "grey30"))
  )
  graphics::axis(1, graphics::axTicks(1), as.character(graphics::axTicks(1)))
  graphics::axis(2, rows, sub("_", " ", rownames(shown)), tick = FALSE)
  graphics::legend(
    "bottom", c("kernel_auto()", "the paper's kernel"),
    pch = 16:17, col = colours, horiz = TRUE, bty = "n", inset = 1, xpd = NA
  )
  grDevices::dev.off()
}
