# Checks at the start of a run that a gradient exists where it is needed, and that the user's own is right.

#' @param chain List: the first chain, at its start.
#' @param config List from `new_config()`, with its translation.
#' @noRd
check_gradient <- function(chain, config) {
  if (isTRUE(config$kernel$needs_gradient) && !has_gradient(config)) {
    stop_no_gradient(config$translation$target$reason)
  }
  if (!is.null(config$target[["gradient"]])) {
    model <- config_model(replace(config, "translation", list(NULL)))
    # A start of zeros hides many mistakes, so a point beside it is checked too, if the target works there.
    beside <- chain$position + 0.05 * sin(seq_len(config$d)) * pmax(abs(chain$position), 1)
    suppressWarnings(with_fixed_seed(with_error_context(config = config, where = start_context(chain), {
      fault <- find_wrong_slope(chain$position, model)
    })))
    fault <- fault %||%
      tryCatch(suppressWarnings(with_fixed_seed(find_wrong_slope(beside, model))), error = function(e) NULL)
    if (!is.null(fault)) {
      stop_wrong_gradient(fault, config)
    }
  }
}

#' Compare a model's gradient with finite differences, in at most 100 coordinates
#'
#' @return List: the `position`, the `coordinate` that is most wrong, its `given` slope and the `found` one. `NULL` if
#'   all agree.
#' @noRd
find_wrong_slope <- function(position, model) {
  probe <- new_probe(model, new_probe_state(list(r_stream = 1L)))
  value <- probe$at(position)
  # Differences say nothing about a noisy target.
  if (value == -Inf || value != probe$at(position)) {
    return(NULL)
  }
  axes <- setdiff(as.integer(spaced_indices(model$d, 100)), integer_coordinates(model$bounds))
  given <- position_gradients(model, position)[1 + axes]
  frame <- list(position = position, shape = 1e-5 * pmax(abs(position), 0.01))
  h <- frame$shape[axes]
  slopes <- vapply(c(1, -1, 2, -2), function(by) (probe$along(frame, axes, by) - value) / (by * h), h)
  slopes <- matrix(slopes, length(axes))
  # The truth lies among the one-sided slopes, even at a kink. Their range also shows how exact they are.
  low <- apply(slopes, 1, min)
  high <- apply(slopes, 1, max)
  slack <- (high - low) / 2 + 1e-3 * abs(high + low) / 2 + 1e-13 * (1 + abs(value)) / h
  excess <- ifelse(is.finite(slack), pmax(low - given, given - high) / slack, 0)
  excess[is.na(excess)] <- Inf
  worst <- which.max(excess)
  if (any(excess > 1)) {
    list(position = position, coordinate = axes[worst], given = given[worst], found = mean(slopes[worst, ]))
  }
}

stop_wrong_gradient <- function(fault, config) {
  point <- name_point(constrain(fault$position, config$bounds)$point, config)
  stop_tmcmc(
    "gradient", "`gradient` does not match the log density. At ", format_point(point), " it gives a slope of ",
    number_text(signif(fault$given, 6)), " for ", free_variables(config)[fault$coordinate], ", but finite differences ",
    "give ", number_text(signif(fault$found, 6)), if (!is.null(config$bounds)) " (both on the unbounded scale)", ".",
    "\nIt must be the gradient of the log density itself, with the same sign and every term of the prior.",
    fields = list(point = point, variable = free_variables(config)[[fault$coordinate]])
  )
}
