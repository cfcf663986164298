# Checks that a fit is intact, and its target unchanged, before its chains are continued.

#' Check that a fit can be continued, and then call a function on it
#'
#' @param action Function of the fit, called with the fit's globals and its own data in place.
#' @param may_be_repaired Flag: whether the user's present variables are used instead.
#' @return The value of `action`.
#' @noRd
with_checked_fit <- function(fit, action, may_be_repaired = !is_complete(fit)) {
  with_saved_globals(fit$config, function(changed) {
    model <- with_damage_error(config_model(check_config(fit$config)))
    for (chain in fit$chains) {
      with_damage_error(check_chain(chain, fit$config, model))
      check_same_target(chain, fit$config, model$in_r %||% model)
    }
    act <- function(config) action(replace(fit, "config", list(record_dependencies(config))))
    if (may_be_repaired) act(accept_changes(fit$config, changed)) else with_own_data(changed, act(fit$config))
  })
}

#' @param action Function of the list from `changed_records()`, called with the config's globals defined.
#' @noRd
with_saved_globals <- function(config, action) {
  with_damage_error(stopifnot(
    is.list(config$globals), sum(nzchar(names(config$globals))) == length(config$globals),
    is.character(config$packages), is.character(config$watched$globals),
    config$watched$globals %in% names(config$globals),
    vapply(config$watched$locals, function(record) is.environment(record$env) && is.list(record$values), NA)
  ))
  with_globals(config, {
    with_damage_error(load_s4_methods(config))
    changed <- with_damage_error(changed_records(config))
    action(changed)
  })
}

#' Report an unexpected error in `code` as a damaged fit
#'
#' @param code Expression.
#' @noRd
with_damage_error <- function(code) {
  withCallingHandlers(code, error = function(e) {
    if (!inherits(e, paste0("tmcmc_error_", c("state", "compile", "symbol", "length"))) && !is_time_limit(e)) {
      stop_tmcmc("state", "The fit is damaged, or was changed by hand: ", conditionMessage(e))
    }
  })
}

check_config <- function(config) {
  check_flag(config$target$thread_safe, "thread_safe")
  stopifnot(
    inherits(config$target, "tmcmc_target"), inherits(config$kernel, "tmcmc_kernel"),
    is.logical(runs_on_threads(config)), is.null(config$target$dimension) || is_number(config$target$dimension),
    is_number(config[["d"]]), is.character(config$variables),
    length(free_elements(config$bounds, point_size(config))) == config$d,
    is.integer(config$keep), config$keep %in% seq_along(config$variables),
    is.null(config$warmup) || is_count(config$warmup), is.null(config$adapt) || is.list(config$adapt),
    is.null(config$extras) || is.character(config$extras$labels),
    is.null(config$derived) || is.function(config$derived$fun),
    is.null(config$goals) || all(vapply(config$goals[names(automatic_goals(1))], is_number, NA))
  )
  check_translation(config)
  config
}

# C checks the programs themselves.
check_translation <- function(config) {
  roles <- translated_roles(config)
  for (translation in config$translation[roles]) {
    stopifnot(is_number(translation$program$cells), translation$program$cells > 0, is.character(translation$causes))
  }
  starts <- config$translation$starts
  stopifnot(length(roles) == 0 || length(starts) == length(config$start_log_density))
  for (id in seq_along(starts)) {
    start <- starts[[id]]
    stopifnot(
      identical(start$id, id), is.raw(start$rng), length(start$rng) == 32, is.integer(start$r_stream),
      length(start$r_stream) %in% 1:626, is.double(start$point), length(start$point) == point_size(config)
    )
  }
}

check_chain <- function(chain, config, model) {
  warmup <- chain$warmup
  counts <- c(
    chain[c("proposals", "accepted", "evaluations", "undefined", "errors", "overflows", "unsolved")],
    warmup[c("length", "done", "guess_calls")]
  )
  stopifnot(
    vapply(counts, is_count, NA), is.integer(chain$r_stream), length(chain$r_stream) %in% 1:626,
    !anyNA(chain$r_stream[1]), vapply(warmup$probe_log, is.double, NA),
    warmup$stage %in% c("guess", "window", "scale", "burn", "done"), is.finite(chain$position)
  )
  check_findings(chain, config)
  stage <- if (is_warming(chain)) next_warmup_stage(chain, config) else list(n_iter = config$n_iter, tuning = FALSE)
  with_open_chains(list(model = model, chains = list(chain), stages = list(stage)), is.null)
  state <- constrain(chain$position, config$bounds)
  # Beyond the last double before a bound, the Jacobian also has the fall of the density.
  is_held <- any(are_last_doubles(rbind(chain$point, chain$point), natural_limits(config)))
  stopifnot(
    "a chain's point does not match its position" = abs(state$point - chain$point) <= 1e-6 * max(abs(chain$point), 1),
    "a chain's Jacobian does not match its position" =
      is_held || nearly_equal(state$log_jacobian, chain$log_jacobian)
  )
}

# What warm-up found out about the target. C reads the noise only while it tunes.
check_findings <- function(chain, config) {
  is_numbers <- function(x, n) is.double(x) && length(x) %in% n && all(is.finite(x))
  for (mode in chain$modes) {
    stopifnot(
      is_numbers(mode$weight, 1), mode$weight > 0, is_numbers(mode$value, 1), is_numbers(mode$centre, config$d),
      is_numbers(mode$shape, config$d^(1 + is.matrix(mode$shape))), mode$angles %in% seq_len(config$d)
    )
  }
  stopifnot(
    is_count(chain$distant %||% 0), is.null(chain$modes) || length(chain$modes) > 1,
    is.null(chain$home_mode) || !is.null(chain$modes),
    is.null(chain$peak) || is_numbers(unlist(chain$peak[c("position", "value", "shape")]), 2 * config$d + 1),
    is_numbers(chain$start_penalty %||% 0, 1),
    is.null(chain$minimum) || is_numbers(chain$minimum$value, 1) && is_numbers(chain$minimum$point, point_size(config)),
    is.list(chain$weighed %||% list()),
    unlist(chain$weighed[c("certain", "held", "loose")]) %in% seq_along(config$variables),
    is.list(chain$pinned %||% list()), unlist(chain$pinned) %in% seq_along(config$variables)
  )
  if (!is.null(chain$noise)) {
    stopifnot(is_numbers(unlist(chain$noise[c("checks", "pairs", "differences", "zeros")]), 4))
  }
}
