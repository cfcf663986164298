# Each piece of advice is a string, or NULL if there is nothing to say.

highest_rhat <- 1.01
lowest_ess <- 400
# The kernels that `kernel_auto()` cannot stand in for.
no_better_kernel <- paste0("tmcmc_kernel_", c("auto", "tempered", "varying", "spatial"))

#' @param fit A `tmcmc_fit`.
#' @param table Data frame from `with_worst_variables()`.
#' @return Character vector of paragraphs, or `NULL`.
#' @noRd
collect_advice <- function(fit, table) {
  mistakes <- advise_mistakes(fit)
  with_sections(c(
    unfinished = fit[["unfinished_note"]], mistakes, stuck = advise_stuck(fit), stuck = advise_low_chains(fit),
    modes = advise_modes(fit), noise = advise_noise(fit),
    advise_precision(fit, table, "improper" %in% names(mistakes)),
    model_report(fit, "advice"), move_reports(fit, "warning"), unsettled = advise_capped(fit),
    undefined = advise_undefined(fit), rejected = advise_rejected(fit), overflow = advise_overflows(fit),
    unsolved = advise_unsolved(fit)
  ))
}

#' Advice on a run that is too short, or mixes too slowly
#'
#' @inheritParams collect_advice
#' @param is_improper Flag: whether the draws have run away.
#' @return Character vector of paragraphs, named by their topics; or `NULL`.
#' @noRd
advise_precision <- function(fit, table, is_improper = FALSE) {
  # A longer run does not help a chain whose step has collapsed, or that has run away.
  is_pinned <- length(pinned_variables(fit)) > 0
  mixing <- if (!is_pinned && !is_known_precise(fit)) {
    c(rhat = advise_rhat(table), ess = if (!is_improper) advise_ess(fit, table))
  }
  c(
    gave_up = advise_gave_up(fit), mixing, move_reports(fit, "advice"),
    if (!is_pinned && is.null(advise_stuck(fit))) advise_undiagnosed(fit, table),
    # A warm-up whose length the user chose may be enough without having settled, so mention it only if mixing is poor.
    unsettled = if (!is.null(fit$config$warmup) && length(mixing) > 0) advise_unsettled(fit)
  )
}

# A run with goals has diagnosed every variable in full, so no table need be made again.
is_known_precise <- function(fit) !is.null(fit$worst) && fit$worst$ess >= lowest_ess && fit$worst$rhat < highest_rhat

advise_undefined <- function(fit) {
  undefined <- sum(chain_values(fit, "undefined"))
  if (undefined > 0) {
    cause <- fit$config$target$undefined_cause %||% "The target was NaN or NA"
    paste0(cause, " at ", counted(undefined, "rejected proposal"), ".")
  }
}

advise_stuck <- function(fit) {
  # Use the jumps, not the acceptance rate: a step too small to change the point is accepted too.
  stuck <- chain_values(fit, "id")[chain_values(fit, "squared_jumps") == 0]
  # A healthy chain may reject its first few proposals.
  if (length(stuck) > 0 && fit$config$n_iter >= 10 && !is_all_certain(fit)) {
    paste0(
      "After warm-up, ", format_chains(stuck), " never moved, so the draws say nothing about the ",
      "target. ",
      if (is.null(fit$config$adapt)) "Try a smaller `ell`, or leave `adapt` on. ",
      "Check that the log density is finite around `init`, and that no variable is discrete or ",
      "fixed by the others; `?param_real` has types for those."
    )
  }
}

warn_if_stuck <- function(fit) warn_each(c(stuck = advise_stuck(fit)))

advise_rejected <- function(fit) {
  first <- first_rejected_error(fit)
  if (!is.null(first)) {
    paste0(
      "The target raised an error at ", counted(first$count, "rejected proposal"), ", warm-up included. The first in ",
      "chain ", first$chain, " was at ", format_point(first$point), if (!is.null(first$first_message)) ": ",
      first$first_message, "\nIf the posterior has mass at such points, the draws are biased."
    )
  }
}

advise_overflows <- function(fit) {
  chain <- Find(function(chain) chain$overflows > 0, fit$chains)
  if (!is.null(chain)) {
    paste0(
      "The log density overflowed to +Inf at ", counted(sum(chain_values(fit, "overflows")), "rejected proposal"),
      ", warm-up included. The first in chain ", chain$id, " was at ",
      format_point(name_point(chain$first_overflow, fit$config)), ". The density falls away before such points. If ",
      "the posterior has mass there all the same, the draws are biased. A normaliser may have underflowed: ",
      "write `pnorm(x, log.p = TRUE)` for `log(pnorm(x))`."
    )
  }
}

advise_unsolved <- function(fit) {
  chain <- Find(function(chain) chain$unsolved > 0, fit$chains)
  if (!is.null(chain)) {
    paste0(
      "An equation or an integral could not be solved at ",
      counted(sum(chain_values(fit, "unsolved")), "rejected proposal"), ", warm-up included. The first in chain ",
      chain$id, " was at ", format_point(name_point(chain$first_unsolved, fit$config)), ". Its solution was not ",
      "finite, or took too many steps. R and stricter settings did no better at those that were checked near the ",
      "draws. If the posterior has mass at such points, the draws are biased."
    )
  }
}

# These two give rows of a table, the worst first.
high_rhats <- function(table) intersect(order(-table$rhat), which(table$rhat >= highest_rhat))

low_esses <- function(table) intersect(order(smaller_ess(table)), which(smaller_ess(table) < lowest_ess))

#' @param rows Integer vector: rows of the table.
#' @return String: the first few of their variables, and the number of the others.
#' @noRd
name_rows <- function(table, rows) {
  text <- enumerate(table$variable[rows], 4)
  if (isTRUE(attr(table, "is_partial"))) sub("and ([0-9,]+ more)$", "and at least \\1", text) else text
}

advise_rhat <- function(table) {
  high <- high_rhats(table)
  if (length(high) > 0) {
    paste0(
      "R-hat is ", highest_rhat, " or more for ", name_rows(table, high), " (up to ",
      sprintf("%.3f", max(table$rhat[high])), "): the chains, or their halves, disagree. Do not ",
      "rely on these draws yet. Raise `n_iter`; if R-hat stays high, look at `plot()` for separate ",
      "modes or a drift."
    )
  }
}

advise_ess <- function(fit, table) {
  low <- low_esses(table)
  if (length(low) > 0) {
    ess <- smaller_ess(table)[low[1]]
    # Add a margin of 50%, because an ESS this low is itself uncertain.
    needed <- fit$config$n_iter * 1.5 * lowest_ess / ess
    unit <- 10^floor(log10(needed))
    paste0(
      "The effective sample size is below ", lowest_ess, " for ",
      name_rows(table, low), " (down to ", floor(ess), "), so means and ",
      "intervals are imprecise. Try `n_iter = ", sprintf("%.0f", ceiling(needed / unit) * unit),
      "` or more, or `tmcmc_until()`.",
      if (!inherits(fit$config$kernel, no_better_kernel)) " The default, `kernel_auto()`, often needs far fewer."
    )
  }
}

#' @return A paragraph with its topic as its name, or `NULL`.
#' @noRd
advise_undiagnosed <- function(fit, table) {
  if (is_known_precise(fit) && length(variables_of_kind(fit, "integer")) == 0) {
    return(NULL)
  }
  unknown <- setdiff(table$variable[is.na(table$rhat) | is.na(table$ess_bulk)], undiagnosable_variables(fit))
  if (length(unknown) > 0) {
    names <- name_rows(table, match(unknown, table$variable))
    text <- paste("The draws of", names, "are too few or too alike to diagnose.")
    if (all(unknown %in% variables_of_kind(fit, "integer")) && count_draws(fit) >= lowest_ess) {
      c(constant = paste(text, "An integer may be all but certain. To check, start chains at other values of it."))
    } else {
      c(undiagnosed = paste(text, "Raise `n_iter`, or lower `thin`."))
    }
  }
}

unsettled_chains <- function(fit) which(vapply(fit$chains, function(chain) isFALSE(chain$warmup$settled), NA))

advise_unsettled <- function(fit) {
  unsettled <- unsettled_chains(fit)
  if (length(unsettled) == 0) {
    return(NULL)
  }
  length <- counted(max(warmup_lengths(fit)[unsettled]), "iteration")
  if (!is.null(fit$config$warmup)) {
    cap <- schedule_of(fit$chains[[unsettled[1]]], replace(fit$config, "warmup", list(NULL)))$limit
    return(paste0(
      "Warm-up had not settled after ", length, " in ", format_chains(unsettled), ". ",
      if (cap > fit$config$warmup) {
        paste0("`warmup = NULL` lets it run until it does, for up to ", format_count(cap), ".")
      } else {
        "Check that the target is proper, reparameterise it, or raise `warmup`."
      }
    ))
  }
  paste0(
    "Warm-up reached its cap of ", length, " before it settled, in ", format_chains(unsettled),
    ". The kernel may be badly tuned, and the chain may not have reached the bulk of the target. ",
    "Check that the target is proper, reparameterise it, or raise `max_warmup` in `",
    if (identical(fit$config$adapt$label, "scale")) "adapt_scale" else "adapt_auto", "()`."
  )
}

advise_capped <- function(fit) if (is.null(fit$config$warmup)) advise_unsettled(fit)

#' @param part String, as for `move_report()`.
#' @return Character vector or `NULL`: what each kind of move in the fit has to say.
#' @noRd
move_reports <- function(fit, part) {
  moves <- do.call(c, lapply(fit$chains, function(chain) all_moves(chain$kernel)))
  kinds <- vapply(moves, function(move) class(move)[1], "")
  unlist(lapply(unname(split(moves, match(kinds, kinds))), function(moves) move_report(moves[[1]], moves, fit, part)))
}
