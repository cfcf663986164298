# Puts the faults of run-faults.R into words.

# Enough to show a pattern, such as a run of rows.
most_shown_places <- 5

#' @param fault List from `new_fault()`.
#' @return String that ends in a line break.
#' @noRd
describe_fault <- function(fault) {
  is_many <- fault$count > 1
  value <- if (is.null(fault$guard)) paste("", fault$value)
  source <- fault$source
  paste0(
    describe_culprit(fault), describe_places(fault),
    if (is_many && length(c(value, fault$arguments)) > 0) paste0(". The first is", value %||% " the one"),
    describe_arguments(fault$arguments), ".",
    if (!is.null(source)) {
      cause <- paste0(backtick(brief_code(source$call)), describe_arguments(source$arguments))
      paste0(" The ", source$value, " comes from ", cause, ".")
    },
    describe_reading(fault$variables), "\n"
  )
}

describe_culprit <- function(fault) {
  call <- backtick(brief_code(fault$call))
  helper <- if (!is.null(fault$helper)) paste0(", in `", brief_code(fault$helper), "`,")
  if (is.null(fault$guard)) {
    return(paste0(call, helper, " is ", if (fault$count > 1) "not finite" else fault$value))
  }
  is_whole <- identical(fault$call, call("(", fault$guard)) || identical(fault$call, fault$guard)
  paste0(
    "The test `", brief_code(fault$guard), "`", helper, " leads to ", fault$value,
    if (!is_whole) paste(", through", call)
  )
}

describe_arguments <- function(arguments) if (length(arguments) > 0) paste(", where", format_point(arguments))

describe_reading <- function(variables) {
  most <- fault_settings$variables
  if (length(variables) > 0) {
    paste0(" That depends on ", toString(utils::head(variables, most)), if (length(variables) > most) " and more", ".")
  }
}

describe_places <- function(fault) {
  listed <- function(noun, places) {
    shown <- sprintf("%.0f", utils::head(places, most_shown_places))
    plural <- if (length(places) > 1) "s"
    if (length(places) > 0) paste0(noun, plural, " ", enumerate(shown, length(shown), length(places)))
  }
  steps <- vapply(utils::head(fault$counters, most_shown_places), format_point, "")
  places <- listed("observation", fault$observations) %||% c(
    listed("element", fault$elements), if (length(steps) > 0) steps[1]
  )
  is_loop <- length(fault$observations) == 0 && fault$count > max(1, length(fault$elements))
  paste0(
    if (length(places) > 0) paste(" at", paste(places, collapse = " for ")),
    if (is_loop && length(steps) > 1) paste0(", then at ", paste(steps[-1], collapse = "; ")),
    if (is_loop) paste0(" (", format_count(fault$count), " in all)")
  )
}

#' @param faults List from `find_faults()`.
#' @param value Number: the log density.
#' @return String: what to do.
#' @noRd
advise_faults <- function(faults, value, config) {
  missing <- Filter(function(fault) missing_responses(fault$value), faults)
  data <- Filter(function(fault) isTRUE(fault$is_data), faults)
  read <- unlist(lapply(missing, function(fault) all.vars((fault$source %||% fault)$call)))
  value <- if (length(missing) > 0) NA else value
  paste0(
    if (length(faults) == 0 || length(missing) > 0) advise_missing_data(config, value, read),
    if (length(data) > 0) {
      paste0(
        "No `init` can help with `", brief_code(data[[1]]$guard %||% data[[1]]$call), "`: the model does not allow ",
        "these data. Correct them or leave them out, or change the model."
      )
    } else {
      "Give an `init` where it is finite. If the support has edges, set `lower` and `upper`."
    }
  )
}
