# Compares the draws with the modes that warm-up's scouts found.

entry_settings <- list(
  least = 10, # If the chains enter a mode less often, its share of the draws is mostly luck.
  rate = 0.01, # A run that enters it at this rate for each draw is merely short.
  false_share = 0.1, # A share that is short by this much is out by three times the error of its estimate.
  stuck_fall = 30 # A chain this far below another is in a place with 1e-13 of the density.
)

#' @param fit A `tmcmc_fit`.
#' @return List of the modes that matter but hold far too few draws. Each has its `point`, its estimated `share` of the
#'   mass, the share of the draws that was `seen` in it, and the flag `is_base` for a broad component under a peak.
#'   Users read these names in the warning.
#' @noRd
unvisited_modes <- function(fit) {
  for (modes in distinct_findings(fit)) {
    shares <- vapply(modes, `[[`, 0, "weight")
    visits <- visits_to_modes(modes, fit)
    seen <- visits$shares
    is_open <- visits$entries >= min(entry_settings$least, entry_settings$rate * length(fit$log_density))
    # Jumps that are often accepted weigh the modes better than warm-up did.
    is_missed <- seen < shares / 4 & !(is_open & !is.null(fit$chains[[1]]$home_mode))
    is_short <- !is_open & seen < shares - entry_settings$false_share
    missed <- which(shares >= mode_settings$negligible_share & (is_missed | is_short))
    if (length(missed) > 0 && !has_outclimbed(modes, fit)) {
      return(lapply(missed[order(-shares[missed])], function(k) {
        centre <- modes[[k]]$centre
        list(
          point = name_point(constrain(centre, fit$config$bounds)$point, fit$config), share = shares[k], seen = seen[k],
          is_base = any(vapply(modes[seq_len(k - 1)], function(mode) identical(mode$centre, centre), NA))
        )
      }))
    }
  }
  list()
}

#' @return List: the modes of each chain that found any which no chain before it did. Most find the same.
#' @noRd
distinct_findings <- function(fit) {
  as_peak <- function(mode) list(position = mode$centre, shape = mode$shape)
  findings <- known <- list()
  for (modes in lapply(fit$chains, `[[`, "modes")) {
    is_new <- function(peak) is.na(Position(function(old) is_same_peak(old, peak, modes[[1]]$angles), known))
    new <- Filter(is_new, lapply(modes, as_peak))
    known <- c(known, new)
    findings <- c(findings, if (length(new) > 0) list(modes))
  }
  findings
}

# If the chains found a far higher mode by themselves, the scouts' shares mean nothing.
has_outclimbed <- function(modes, fit) {
  values <- chain_values(fit, "log_density") + chain_values(fit, "log_jacobian")
  stats::median(values) > max(vapply(modes, `[[`, 0, "value")) + 10
}

#' @return List of numeric vectors: the `shares` of the draws in each mode, and the `entries` of chains into it, as far
#'   as the kept variables tell. `NA` if they do not.
#' @noRd
visits_to_modes <- function(modes, fit) {
  config <- fit$config
  n <- length(fit$log_density)
  rows <- spaced_indices(n, 4000)
  coordinates <- which(elements_at(config) %in% config$keep)
  # A morph or a constraint computes each coordinate from several elements.
  is_mixed <- !is.null(config$bounds$morph) || length(config$bounds$constraints) > 0
  if (length(coordinates) < config$d && is_mixed || length(coordinates) == 0) {
    return(list(shares = NA, entries = NA))
  }
  points <- matrix(fit$chains[[1]]$point, point_size(config), length(rows))
  points[config$keep, ] <- fit$draws[c(outer(n * (seq_along(config$keep) - 1), rows, `+`))]
  positions <- matrix(unconstrain(points, config$bounds), config$d)[coordinates, , drop = FALSE]
  marginals <- lapply(modes, function(mode) {
    shape <- mode$shape
    shape <- if (is.matrix(shape)) triangular_shape(shape[coordinates, , drop = FALSE]) else shape[coordinates]
    list(weight = mode$weight, centre = mode$centre[coordinates], shape = shape, angles = mode$angles)
  })
  radii <- squared_radii(marginals, positions)
  shares <- function(modes) mixture_density(modes, mode_df(config$d), radii)$shares
  even <- shares(lapply(marginals, replace, "weight", 1))
  home <- max.col(even, "first")
  is_entry <- diff(home) != 0 & diff((rows - 1) %/% nrow(fit$log_density)) == 0
  # Count the draws in two ways, and take the larger share. Equal weights match how `weigh_modes()` divided overlapping
  # modes. The modes' own weights are right where the kept variables cannot tell them apart.
  list(
    shares = pmax(colMeans(even, na.rm = TRUE), colMeans(shares(marginals), na.rm = TRUE)),
    entries = tabulate(home[-1][is_entry], length(modes))
  )
}

#' @param missed List from `unvisited_modes()`.
#' @return String, or `NULL`.
#' @noRd
advise_modes <- function(fit, missed = unvisited_modes(fit)) {
  if (length(missed) == 0) {
    return(NULL)
  }
  percent <- function(share) paste0(number_text(if (share < 0.001) 0 else signif(100 * share, 2)), "%")
  places <- vapply(utils::head(missed, 3), FUN.VALUE = "", function(mode) {
    paste0(
      if (mode$is_base) "a broad base around the peak at " else "a mode at ", format_point(signif(mode$point, 3)),
      ", with about ", percent(mode$share), " of the mass but ", percent(mode$seen), " of the draws"
    )
  })
  paste0(
    "The draws miss part of the posterior, or weigh it falsely, whatever R-hat and the ESS say. ",
    "Warm-up found ", paste(places, collapse = "; and "),
    if (length(missed) > 3) paste0("; and ", length(missed) - 3, " more"), ".\n",
    if (inherits(fit$config$kernel, "tmcmc_kernel_auto")) {
      "The jumps between them were seldom accepted. `kernel_tempered()` may cross. "
    } else {
      "`kernel_auto()` jumps between such modes, and so can `kernel_tempered()`. "
    },
    "If they are copies of one solution, such as switched labels, remove them with a bound or `param_ordered()`."
  )
}

warn_about_modes <- function(fit) {
  missed <- unvisited_modes(fit)
  if (length(missed) > 0) {
    warn_tmcmc("modes", advise_modes(fit, missed), fields = list(modes = missed))
  }
}

#' Compare the chains' log densities just after warm-up, to find any that is stuck in a poor local mode
#'
#' @return String, or `NULL`.
#' @noRd
advise_low_chains <- function(fit) {
  if (length(fit$chains) < 2 || is.null(fit$config$adapt)) {
    return(NULL)
  }
  n <- nrow(fit$log_density)
  early <- fit$log_density[spaced_indices(max(round(n / 10), min(n, 100)), 1000), , drop = FALSE]
  levels <- apply(early, 2, stats::quantile, c(0.05, 0.5, 0.95), names = FALSE)
  # A chain that could not settle may be in a spike, where the density is high but there is no mass.
  is_suspect <- is.null(fit$config$warmup) & seq_along(fit$chains) %in% unsettled_chains(fit)
  best <- order(is_suspect, -levels[2, ])[1]
  gaps <- levels[2, best] - levels[2, ]
  # The log density has a variance of about d / 2. In a short run, most of that appears as gaps between the chains.
  unseen <- max(fit$config$d / 2 - max(stats::var(early[, best]), 0, na.rm = TRUE), 0)
  low <- which(gaps >= max(entry_settings$stuck_fall, 4.5 * sqrt(2 * unseen)) & levels[3, ] < levels[1, best])
  if (length(low) > 0) {
    ids <- chain_values(fit, "id")
    paste0(
      "When warm-up ended, ", format_chains(ids[low]), if (length(low) == 1) " was" else " were", " stuck: the log ",
      "density there was ", format_range(gaps[low], function(x) number_text(signif(x, 2))), " below that of chain ",
      ids[best], ". Such draws are probably from a local mode of no account. Start every chain near chain ", ids[best],
      ", or let `kernel_tempered()` weigh the modes."
    )
  }
}
