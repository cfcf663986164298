# The simulations of section 7 of the paper, shared by the vignettes and table-1.R.

both_kernels <- function(ell, ...) {
  ell <- rep_len(ell, 2)
  list(TMCMC = tmcmc::kernel_additive(ell[1], ...), RWM = tmcmc::kernel_rwm(ell[2], ...))
}

#' Chains with a fixed kernel, whose slow mixing is what an experiment measures
#'
#' @param start Numeric vector, or a function that draws one.
#' @param ... Further arguments for `tmcmc()`.
#' @return A `tmcmc_fit`.
run_ensemble <- function(kernel, target, start, n_iter, chains, seed = 1, ...) {
  suppressWarnings(
    tmcmc::tmcmc(target, start, n_iter, kernel = kernel, adapt = FALSE, chains = chains, seed = seed, ...),
    classes = c("tmcmc_warning_stuck", "tmcmc_warning_unreliable")
  )
}

#' The exact acceptance rate and mean squared jump on a standard normal target
#'
#' The length of RWM's move is that of a step whose square is chi-squared over `d`, so the theory of
#' TMCMC, which is exact in every dimension, gives both.
#'
#' @param method String.
#' @return Two numbers.
exact_values <- function(method, d, ell) {
  df <- if (method == "RWM") d else 1
  step <- tmcmc::step_custom(quantile = function(p) sqrt(stats::qchisq(p, df) / df))
  c(tmcmc::limit_acceptance(ell, step = step), tmcmc::diffusion_speed(ell, step = step))
}

#' Table 1, with a row for each of its 20 settings
#'
#' @param chains,n_iter Counts. The first quarter of the iterations is discarded.
#' @return Data frame: the printed values, and the exact and measured ones.
table_1 <- function(chains, n_iter, cores = 1) {
  printed <- utils::read.csv(system.file("paper", "table-1.csv", package = "tmcmc"), comment.char = "#")
  results <- t(vapply(seq_len(nrow(printed)), FUN.VALUE = numeric(8), function(i) {
    row <- printed[i, ]
    set.seed(row$d)
    fit <- run_ensemble(
      both_kernels(row$ell)[[row$method]], tmcmc::target_normal(row$d), stats::runif(row$d, -2, 2),
      n_iter * 3 / 4, chains,
      seed = i, warmup = n_iter / 4, keep = 1, cores = cores
    )
    exact <- exact_values(row$method, row$d, row$ell)
    distance <- summary(tmcmc::ks_distance(fit, stats::pnorm))
    c(
      rate_exact = 100 * exact[1], rate_measured = 100 * mean(tmcmc::acceptance_rate(fit)),
      jump_exact = exact[2], jump_measured = mean(tmcmc::jump_size(fit)),
      iact_measured = unname(tmcmc::iact(fit)), ipact_measured = unname(tmcmc::ipact(fit)),
      ks_exact = distance[["expected"]], ks_measured = distance[["average"]]
    )
  }))
  order <- outer(c("_printed", "_exact", "_measured"), c("rate", "jump", "iact", "ipact", "ks"), \(a, b) paste0(b, a))
  table <- cbind(printed, results)
  table[c("d", "ell", "method", intersect(order, names(table)))]
}
