#' Parallel tempering, for separate modes
#'
#' For modes that the default kernel does not find, or seldom jumps between. Each chain runs several copies, on the
#' target raised to a *ladder* of powers from 1 to nearly 0. The hot copies (small powers) cross between modes, and
#' neighbours swap states. Only the copy with power 1 gives draws, so an iteration costs a move for each *rung*.
#'
#' Even and odd pairs of rungs try to swap in turn, which is faster than a random choice (Syed et al.
#' 2022). Warm-up first tunes `kernel` on one mode, without swaps. It then tunes a scale for each
#' rung, and spaces the rungs so that about half of all swaps are accepted. It has settled when it has
#' seen 10 *round trips*, from the coldest rung to the hottest and back, in one window.
#'
#' The default ladder connects modes that are up to some hundreds of standard deviations apart. A small
#' power of a target with heavy tails is improper. So, unless you give `ladder`, each rung multiplies the
#' tempered target by a normal density raised to `1 - power`. That density is centred in the first mode
#' found, and is `10 / sqrt(hottest)` times as wide. The target must return a number or `-Inf` that far out.
#'
#' Round trips become rare with more than about ten variables, or fewer if the tails are heavy. If the
#' modes are near each other, a larger `hottest` makes round trips more frequent. Any tempering may miss
#' a mode that is much narrower than the rest.
#'
#' @param kernel The kernel that each copy runs.
#' @param ladder Numeric vector that starts at 1: falling powers, or rising temperatures, which are
#'   their inverses. Warm-up leaves a given ladder as it is. `NULL` lets warm-up choose one.
#' @param ... Not used.
#' @param rungs Whole number from 2 to 1,000: the rungs of the ladder that warm-up chooses. `NULL` is as
#'   many as the target needs, from 8 to 100.
#' @param hottest Number between 0 and 1: the smallest power of the ladder that warm-up chooses.
#' @param fit A `tmcmc_fit` that was run with `kernel_tempered()`.
#' @return `kernel_tempered()` returns a kernel for [tmcmc()]. `tempering_info()` returns a data frame
#'   with a row for each `chain` and `rung`: its `power`; its scale `ell` (`NA` if it has several);
#'   the `swap_rate` with the next rung; and the chain's `round_trips` after warm-up.
#' @references Syed, S., Bouchard-Cote, A., Deligiannidis, G. and Doucet, A. (2022). Non-reversible
#'   parallel tempering: a scalable highly parallel MCMC scheme. *JRSS B* 84, 321-350.
#' @examples
#' two_modes <- function(x) {
#'   parts <- log(c(0.2, 0.8)) - (x - c(-20, 20))^2 / 2
#'   max(parts) + log(sum(exp(parts - max(parts))))
#' }
#' fit <- tmcmc(two_modes, -20, kernel = kernel_tempered(), seed = 1)
#' mean(as.matrix(fit) > 0)
#' tempering_info(fit)
#' @family kernels
#' @export
kernel_tempered <- function(kernel = kernel_additive(), ladder = NULL, ..., rungs = NULL, hottest = 1e-4) {
  check_no_dots(...)
  check_no_surrogate(check_nested_kernel(kernel, "kernel", "tempering"), "tempering")
  if (!is.null(ladder) && (!is.null(rungs) || !missing(hottest))) {
    stop_tmcmc("argument", "`rungs` and `hottest` describe a ladder that is to be found, but `ladder` is given.")
  }
  new_kernel(
    "tempered", paste("tempered", kernel$label),
    outermost = TRUE, kernel = kernel, ladder = if (!is.null(ladder)) check_ladder(ladder),
    rungs = if (!is.null(rungs)) check_count(rungs, "rungs", 2, 1000),
    hottest = check_number(hottest, "hottest", "a number between 0 and 1", function(x) x > 1e-100 && x < 1)
  )
}

#' @return Numeric vector of falling powers.
#' @noRd
check_ladder <- function(ladder) {
  ladder <- unname(check_scales(ladder, "ladder"))
  powers <- if (all(ladder >= 1)) 1 / ladder else ladder
  if (length(powers) < 2 || abs(powers[1] - 1) > 1e-12 || any(diff(c(1, powers[-1])) >= 0)) {
    stop_argument("ladder", "two or more powers that start at 1 and fall, or temperatures that rise from 1", ladder)
  }
  c(1, powers[-1])
}

#' @export
kernel_spec.tmcmc_kernel_tempered <- function(kernel, variables, index = NULL) {
  tempered <- new_move("tempered", type = "tempered", counters = c("swaps", "attempts", "round_trips"))
  set_rungs(tempered, 1, list(kernel_spec(kernel$kernel, variables, index)), list())
}

#' Put a ladder, with its kernels and states, into a tempered spec
#'
#' @param spec List, with the `centre` and `weight` (inverse standard deviations) of the normal reference density.
#' @param ladder Numeric vector of powers.
#' @param kernels List: a spec for each rung.
#' @param replicas List: the state of each rung but the first.
#' @return `spec`, with no swaps counted yet.
#' @noRd
set_rungs <- function(spec, ladder, kernels, replicas) {
  spec[c("ladder", "kernels", "replicas")] <- list(ladder, kernels, replicas)
  spec[c("last_ends", "swaps", "attempts")] <- list(numeric(length(ladder)))
  spec[c("round_trips", "odd_turn")] <- 0
  spec
}

#' @return The data frame of `tempering_info()`.
#' @noRd
describe_rungs <- function(chains) {
  do.call(rbind, lapply(seq_along(chains), function(i) {
    spec <- chains[[i]]$kernel
    data.frame(
      chain = i, rung = seq_along(spec$ladder), power = spec$ladder, ell = vapply(spec$kernels, single_leaf_scale, 0),
      swap_rate = ifelse(spec$attempts > 0, spec$swaps / spec$attempts, NA), round_trips = spec$round_trips
    )
  }))
}

#' @export
move_report.tmcmc_move_tempered <- function(move, moves, fit, part) {
  info <- describe_rungs(fit$chains)
  rates <- info$swap_rate[!is.na(info$swap_rate)]
  trips <- sum(info$round_trips[info$rung == 1])
  switch(part,
    header = paste0(
      "Tempering: ", format_range(tabulate(info$chain), format_count), " rungs, ",
      if (length(rates) > 0) paste0("swap rates ", format_range(rates, function(x) sprintf("%.2f", x)), ", "),
      format_range(info$round_trips, format_count), " round trips a chain"
    ),
    advice = if (trips < 50) {
      c(ladder = paste0(
        "There ", if (trips == 1) "was" else "were", " only ", counted(trips, "round trip"), " of the ladder, so the ",
        "weights of separate modes are uncertain. Raise `n_iter` or `hottest`, or look for a low swap rate in ",
        "`tempering_info()`."
      ))
    }
  )
}
