#' Compare kernels on your target
#'
#' Runs [tmcmc()] once with each kernel, from the same starts and seed.
#'
#' @param target,init,n_iter,chains,seed As in [tmcmc()].
#' @param kernels List of kernels, named as they should be shown.
#' @param ... For `compare_kernels()`, further arguments for [tmcmc()] or the target. For `plot()`,
#'   not used.
#' @param x The result of `compare_kernels()`.
#' @return A data frame with a row for each kernel:
#'   * `acceptance` and `jump_size`, averaged over the chains;
#'   * `iact`, the largest [iact()] of a variable, and `rhat`, the largest R-hat;
#'   * `ess`, the smallest bulk or tail effective sample size;
#'   * `ess_per_evaluation` of the target, after warm-up;
#'   * `seconds` and `ess_per_second`, warm-up included.
#'
#'   Do not rely on a row whose R-hat is 1.01 or more: its ESS is only a rough guess.
#' @examples
#' comparison <- compare_kernels(target_t(10, df = 8), numeric(10), n_iter = 5000, seed = 1)
#' comparison
#' plot(comparison)
#' @export
compare_kernels <- function(target, init,
                            kernels = list(
                              TMCMC = kernel_additive(), Bactrian = kernel_additive(step = step_bactrian()),
                              RWM = kernel_rwm()
                            ),
                            n_iter = 10000, ..., chains = 4, seed = NULL) {
  check_not_captured(setdiff(typed_names(), c(dots_names(...), "")), names(formals()), target_arguments(target))
  if (!is.list(kernels) || is.object(kernels) || length(kernels) == 0) {
    stop_argument("kernels", "a list of kernels", kernels)
  }
  Map(check_kernel, kernels, sprintf("kernels[[%d]]", seq_along(kernels)))
  labels <- names(kernels) %||% character(length(kernels))
  labels <- make.unique(ifelse(nzchar(labels), labels, vapply(kernels, `[[`, "", "label")), " ")
  if (missing(chains)) {
    chains <- chains_in_init(init) %||% chains
  }
  seed <- resolve_seed(seed)
  rows <- lapply(unname(kernels), function(kernel) {
    started <- Sys.time()
    # A low ESS is a result here, which the table shows.
    fit <- suppressWarnings(
      tmcmc(target = target, init = init, n_iter = n_iter, ..., kernel = kernel, chains = chains, seed = seed),
      classes = "tmcmc_warning_unreliable"
    )
    measure_fit(fit, as.numeric(Sys.time() - started, units = "secs"))
  })
  structure(data.frame(kernel = labels, do.call(rbind, rows)), class = c("tmcmc_comparison", "data.frame"))
}

#' @param seconds Number.
#' @return Data frame of one row.
#' @noRd
measure_fit <- function(fit, seconds) {
  force(seconds)
  varying <- which(!fit_variables(fit) %in% variables_of_kind(fit, "fixed"))
  table <- summary_table(fit, varying, 0.5)
  ess <- min(pmin(table$ess_bulk, table$ess_tail, na.rm = TRUE))
  data.frame(
    acceptance = mean(acceptance_rate(fit)), jump_size = mean(jump_size(fit)),
    iact = max(iact(fit$draws[, , varying, drop = FALSE])), rhat = max(table$rhat), ess,
    ess_per_evaluation = ess / sum(chain_values(fit, "evaluations")), seconds, ess_per_second = ess / seconds
  )
}

#' @export
print.tmcmc_comparison <- function(x, digits = 3, ...) {
  print_table(x, digits, ...)
  invisible(x)
}

#' @rdname compare_kernels
#' @export
plot.tmcmc_comparison <- function(x, ...) {
  check_no_dots(...)
  titles <- c(
    acceptance = "Acceptance rate", jump_size = "Mean squared jump", iact = "IACT over 25 lags", rhat = "R-hat less 1",
    ess_per_evaluation = "ESS per evaluation", ess_per_second = "ESS per second"
  )
  labels <- strtrim(x$kernel, 28)
  before <- graphics::par(
    mfrow = c(2, 3), cex = 0.8, mar = c(3.5, 1.2, 0.5, 1.8), oma = c(0, 1 + 0.5 * max(nchar(labels)), 0, 0),
    mgp = c(2, 0.6, 0)
  )
  on.exit(graphics::par(before))
  for (measure in intersect(names(titles), names(x))) {
    values <- x[[measure]] - (measure == "rhat")
    at <- graphics::barplot(
      rev(values),
      horiz = TRUE, col = rev(series_colours(nrow(x))), border = NA, xlab = titles[[measure]],
      xlim = range(pretty(c(0, values[is.finite(values)], 1e-300), 3))
    )
    if (graphics::par("mfg")[2] == 1) {
      graphics::axis(2, at, rev(labels), tick = FALSE, las = 1, xpd = NA)
    }
  }
  invisible(x)
}
