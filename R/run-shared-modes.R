# Each chain searches for modes by itself, so one may find a mode that another misses. Their pooled draws would then
# weigh the modes by the luck of the search. Such a run begins again, with all that any chain found as
# `config$known_peaks`. Only the first guesses decide that, so it does not depend on the length of the run.

#' @param run Environment from `new_run()`, whose chains are finished.
#' @return Flag: whether it now has new chains.
#' @noRd
restart_with_shared_modes <- function(run) {
  config <- run$config
  # An empty list says that this was decided, so that no later call on the fit discards its draws.
  if (!is.null(config$known_peaks) || all(vapply(run$chains, function(chain) is.null(chain$peak), NA))) {
    return(FALSE)
  }
  config$known_peaks <- as.list(peaks_to_share(run$chains, config))
  if (length(config$known_peaks) == 0) {
    run$config <- config
    return(FALSE)
  }
  starts <- Map(seed_chains(config$seed, length(run$chains)), run$chains, f = function(start, chain) {
    point <- constrain((chain$peak %||% config$known_peaks[[1]])$position, config$bounds)$point
    c(start, list(point = point, first_point = chain$first_point))
  })
  chains <- restart_chains(starts, config)
  suspendInterrupts(list2env(list(config = config, chains = chains), run))
  report_chains(run, chains)
  TRUE
}

#' @return List of guesses: the peaks of all chains. `NULL` if each knows them all, or if they are more than a search
#'   keeps, as when four labels switch: many would then still be unknown.
#' @noRd
peaks_to_share <- function(chains, config) {
  findings <- lapply(chains, peaks_of_chain)
  delayedAssign("probe", probe_of_chain(chains[[1]], config, config_model(config)))
  angles <- angle_coordinates(config$bounds)
  # On a ridge or a plateau, each chain's climb ends at a place of its own.
  is_among <- function(peak, peaks) {
    is_at <- function(other) {
      all(abs(short_way(other$position - peak$position, angles)) < pmin(other$shape, peak$shape))
    }
    any(vapply(peaks, is_at, NA)) || !all(vapply(lapply(peaks, `[[`, "position"), has_valley, NA, peak$position, probe))
  }
  peaks <- list()
  for (peak in do.call(c, findings)) {
    peaks <- c(peaks, if (length(peaks) <= mode_settings$most && !is_among(peak, peaks)) list(peak))
  }
  knows_all <- function(own) all(vapply(peaks, is_among, NA, own))
  if (length(peaks) %in% 2:mode_settings$most && !all(vapply(findings, knows_all, NA))) peaks
}

#' @return List of guesses with diagonal shapes: the peaks that matter, if the chain's kernel asks for jumps.
#' @noRd
peaks_of_chain <- function(chain) {
  if (is.null(chain$peak) || is.null(chain$modes)) {
    return(Filter(length, list(chain$peak)))
  }
  modes <- Filter(function(mode) mode$weight >= mode_settings$negligible_share, chain$modes)
  lapply(modes, function(mode) diagonal_peak(c(mode, list(position = mode$centre))))
}
