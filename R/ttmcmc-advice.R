# Judges whether the length of a `ttmcmc()` fit changed often enough.

rare_changes <- c(
  error = 0.05, # in the probability of the lengths up to some number; more makes a comparison of models useless
  rate = 0.05, # for each draw; a run with more is merely short, as the advice on its ESS says
  spare = 5 # changes that chance may withhold from a short run
)

#' @return Numeric vector: the probabilities that warm-up estimated for the lengths from 1 on. It is empty without any.
#' @noRd
estimated_lengths <- function(fit) {
  masses <- Filter(length, lapply(fit$chains, function(chain) chain$kernel$log_masses))
  longest <- max(lengths(masses), 0)
  Reduce(`+`, lapply(masses, shares_of_masses, longest), numeric(longest)) / length(masses)
}

#' Find the gap between two lengths at which the share of the draws on each side is least to be trusted
#'
#' Many changes among close lengths say nothing about a rare crossing to the others.
#'
#' @return List: the length `below` that gap, the `crossings` of it, the shares of the mass up to there that were `seen`
#'   and `estimated`, and about the Monte Carlo `error` of the former.
#' @noRd
weakest_gap <- function(fit, lengths = dimensions(fit)) {
  estimated <- estimated_lengths(fit)
  longest <- max(lengths, length(estimated))
  seen <- cumsum(tabulate(lengths, longest)) / length(lengths)
  estimated <- if (length(estimated) > 0) cumsum(c(estimated, numeric(longest - length(estimated)))) else seen
  from <- lengths[-nrow(lengths), ]
  to <- lengths[-1, ]
  crossings <- cumsum(tabulate(pmin(from, to), longest) - tabulate(pmax(from, to), longest))
  share <- (seen + estimated) / 2
  # This is the error of a Markov chain with two states.
  errors <- 2 * share * (1 - share) / sqrt(pmax(crossings, 1))
  at <- which.max(errors)
  # Crossings may also come in bursts.
  error <- max(errors[at], convergence_diagnostics(lengths <= at)[["mcse_mean"]], na.rm = TRUE)
  list(below = at, crossings = crossings[at], seen = seen[at], estimated = estimated[at], error = error)
}

# That the length never changed is no evidence by itself. Warm-up must have weighed the other lengths too.
has_certain_length <- function(fit, lengths = dimensions(fit)) {
  is_weighed <- length(estimated_lengths(fit)) > 0
  fit$config$target$layout$longest == 1 ||
    is_constant(lengths) && is_weighed && weakest_gap(fit, lengths)$error <= rare_changes[["error"]]
}

advise_rare_changes <- function(fit, lengths = dimensions(fit)) {
  limits <- as.list(rare_changes)
  allowed <- limits$rate * length(lengths) - limits$spare
  if (allowed <= 0 || has_certain_length(fit, lengths)) {
    return(NULL)
  }
  gap <- weakest_gap(fit, lengths)
  if (!is_constant(lengths) && (gap$error <= limits$error || gap$crossings >= allowed)) {
    return(NULL)
  }
  percent <- function(share) sprintf("%.0f%%", 100 * share)
  paste0(
    if (is_constant(lengths)) {
      paste0("The length never changed from ", lengths[1])
    } else {
      paste0("The length passed between ", gap$below, " and ", gap$below + 1, " only ", counted(gap$crossings, "time"))
    },
    ", so the probabilities of the lengths cannot be trusted. ",
    if (abs(gap$seen - gap$estimated) > limits$error) {
      paste0(
        "Those up to ", gap$below, " have ", percent(gap$seen), " of the draws, but about ", percent(gap$estimated),
        " of the mass that warm-up found. "
      )
    },
    "Raise `warmup` and `n_iter`, run several chains, and start them from a good fit of the longest likely model."
  )
}

advise_varying <- function(fit) {
  lengths <- dimensions(fit)
  monitored <- monitored_fit(fit)
  longest <- fit$config$target$layout$longest
  at_limit <- mean(lengths == longest)
  c(
    collect_advice(fit, summary_table(monitored, select_stored(monitored, NULL), 0.5)),
    with_sections(c(length = advise_rare_changes(fit, lengths), length = if (longest > 1 && at_limit > 0.01) {
      sprintf("%.0f%% of the draws have the length `max_dim`. If longer ones are possible, raise it.", 100 * at_limit)
    }))
  )
}

#' @export
warn_about_fit.tmcmc_varying <- function(fit) {
  fit <- NextMethod()
  warn_each(c(length = advise_rare_changes(fit)))
  fit
}
