#' Initialise each chain at its starting point, and refuse a start that cannot be sampled from
#'
#' @param chains List of chains, from `assign_starts()`.
#' @return List: the `chains`, as `chain_new()` reads them in C, and the `config`, with any `extras`.
#' @noRd
start_chains <- function(chains, config) {
  fresh <- list(
    kernel = whole_spec(config$kernel, config),
    warmup = new_warmup(config), iteration = 0, proposals = 0, accepted = 0, evaluations = 0, squared_jumps = 0,
    undefined = 0, first_undefined = numeric(point_size(config)), errors = 0, first_error = numeric(point_size(config)),
    overflows = 0, first_overflow = numeric(point_size(config)), unsolved = 0,
    first_unsolved = numeric(point_size(config))
  )
  # The moves of `kernel_auto()` go so far that the target may fail where only they get. See src/core/failure.h.
  fresh$distant <- if (inherits(config$kernel, "tmcmc_kernel_auto")) 0
  # The extras are read from the evaluation that each start needs anyway. An error there is never a rejection.
  returned <- NULL
  config$extras <- NULL
  watched <- with_target_fields(config$target, on_error = NULL, on_list = function(value) returned <<- value)
  model <- config_model(replace(config, "target", list(watched)))
  for (i in seq_along(chains)) {
    returned <- NULL
    chain <- evaluate_start(c(within_bounds(chains[[i]], config$bounds), fresh), config, model)
    chain$first_point <- chain$first_point %||% chain$point
    with_error_context(config = config, where = start_context(chain), {
      config$extras <- if (i == 1) describe_extras(returned[-1]) else config$extras
      extras <- read_extras(returned[-1], config$extras)
    })
    chain$extras <- if (length(extras) > 0) extras
    chains[[i]] <- with_user_code(chain, config, function(chain) start_kernel(chain, config))
  }
  check_names_are_new(config$extras$labels, "The target", config$variables[config$keep])
  list(chains = chains, config = config)
}

#' @param start List: a chain that has only its seed and points.
#' @return The chain, without what it has of an earlier fit that does not suit these bounds.
#' @noRd
within_bounds <- function(start, bounds) {
  if (is.null(start$earlier)) {
    return(start)
  }
  if (!all(is.finite(unconstrain(start$first_point, bounds)))) {
    start$first_point <- start$earlier$first_point <- NULL
  }
  if (!identical(start$earlier$limits, bounds[c("lower", "upper")])) {
    start$earlier <- list(first_point = start$first_point)
  }
  start
}

#' @return Function that gives the context for `stop_in_chain()`.
#' @noRd
start_context <- function(chain) function() list(chain = chain$id, stage = "start", iteration = 0, point = chain$point)

#' @return The chain, with its position, log Jacobian and log density.
#' @noRd
evaluate_start <- function(chain, config, model) {
  point <- start_in_bounds(unname(chain$point), chain$id, config)
  state <- constrain(unconstrain(point, config$bounds), config$bounds)
  # Keep the user's exact start: mapping it to a position and back may round it.
  state$point <- point
  chain[names(state)] <- state
  chain <- with_user_code(chain, config, function(chain) {
    chain$log_density <- with_error_context(evaluate_target(model, point), config, start_context(chain))
    chain
  })
  if (!is.finite(chain$log_density)) {
    chain$log_density <- stable_log_density(point, config) %||% chain$log_density
  }
  check_start_density(chain, config)
  chain
}

#' R may round to NaN or -Inf at a start where the translated target is right, such as a draw of an earlier fit
#'
#' @return Number: the finite log density of a program with stable logarithms. `NULL` if there is none.
#' @noRd
stable_log_density <- function(point, config) {
  program <- tryCatch(translate_role(config, "target")$program, tmcmc_error_translate = function(e) NULL)
  outputs <- 1L + length(config$extras$labels)
  value <- if (!is.null(program$literal)) run_program(program, matrix(point), outputs)$values[1]
  if (isTRUE(is.finite(value))) value
}

check_start_density <- function(chain, config) {
  point <- name_point(chain$point, config)
  if (!is.finite(chain$log_jacobian)) {
    stop_tmcmc(
      "start", "Chain ", chain$id, " starts too close to a bound to be told apart from it (",
      format_point(point), ").\nMove `init` further inside."
    )
  }
  if (!is.finite(chain$log_density)) {
    faults <- find_faults(chain, config)
    stop_tmcmc(
      "start", "The log density is ", chain$log_density, " at the start of chain ", chain$id, " (",
      format_point(point), ").\n", paste(vapply(faults, describe_fault, ""), collapse = ""),
      advise_solver(config, chain$point), advise_faults(faults, chain$log_density, config), section_pointers("start"),
      fields = list(chain = chain$id, point = point, faults = faults)
    )
  }
}

#' @param value Number: the log density at a start where it is not finite, or `NaN` after an error.
#' @param read Character vector or `NULL`: the names in the code at fault, which are preferred to other data.
#' @return String that ends in a line break, or `NULL`.
#' @noRd
advise_missing_data <- function(config, value, read = NULL) {
  data <- known_data(config)
  incomplete <- unique(unlist(Map(incomplete_parts, data, names(data))))
  is_read <- sub(".*[$]", "", incomplete) %in% read
  incomplete <- incomplete[is_read | !any(is_read)]
  if (length(incomplete) > 0) {
    paste0(
      "The data have missing values, in ", enumerate(backtick(incomplete)), ". If the target uses those, no start can ",
      "work: remove them first, as with `na.omit()`.\n"
    )
  } else if (is.na(value) && !is.nan(value)) {
    "NA comes from missing values in the data, or from an index or a name that does not exist.\n"
  }
}

#' @param x Any object.
#' @param label String: the code that refers to it.
#' @return Character vector: the code that refers to each part that has a missing value.
#' @noRd
incomplete_parts <- function(x, label) {
  if (is.list(x) && (is.data.frame(x) || !is.object(x))) {
    given <- names(x) %||% character(length(x))
    labels <- ifelse(nzchar(given), paste0(label, "$", given), sprintf("%s[[%d]]", label, seq_along(x)))
    unlist(Map(incomplete_parts, x, labels), use.names = FALSE)
  } else if (is.atomic(x) && anyNA(x)) {
    label
  }
}

#' Name the derived variables, by calling `derived` once
#'
#' @param chain List: a chain at its starting point.
#' @return `config$derived`, with its `labels`.
#' @noRd
name_derived <- function(config, chain) {
  if (is.null(config$derived)) {
    return(NULL)
  }
  context <- start_context(chain)
  env <- derived_spec(config)$env
  value <- suppressWarnings(with_error_context(call_derived(env, chain$point), config, context))
  labels <- derived_labels(value)
  check_names_are_new(labels, "`derived`", c(config$variables[config$keep], config$extras$labels))
  replace(config$derived, c("labels", "outline"), list(labels, names_and_lengths(value)))
}
