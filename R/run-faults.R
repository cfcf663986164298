# Finds the terms that leave a start without a finite density. From the target's value it follows the events of
# run-watch.R backwards, element by element, and stops at any call whose effect on them it does not know. So a value
# that never reaches the sum is never blamed.

fault_settings <- list(
  terms = 3, # More than these make a message too long, and mostly share a cause.
  variables = 4, # Each costs about two evaluations for each halving of the point.
  steps = c(0.01, -0.01, 5, -5), # On the unconstrained scale. Only a long step crosses a threshold in the user's code.
  trials = c(0.5, 1, 0, 1e9, -1e9) # With the response itself, these reach any value that a usual density can give.
)

summing_calls <- c("sum", "mean", "observed", "rowSums", "colSums")
joining_calls <- c("c", "cbind", "rbind")
moving_calls <- c("[", "t", "rep", "rev", "drop", "matrix", "unname", "as.vector", "as.numeric", "as.double")
collecting_calls <- c("sapply", "vapply", "mapply", "apply", "unlist")

#' @param chain List: a chain at a start where the log density is not finite.
#' @return List of *faults*, from `new_fault()`. It is empty if the search fails, or the target is no R function.
#' @noRd
find_faults <- function(chain, config) {
  if (!is_closure_target(innermost_target(config$target))) {
    return(list())
  }
  faults <- unobtrusively({
    watch <- new_watch(config)
    value <- watch$run(chain$point, chain$r_stream)$value
    # Code that looks at its own calls may act otherwise in the copy.
    found <- if (identical(as.double(value), as.double(chain$log_density))) faulty_terms(value, watch)
    lapply(utils::head(found, fault_settings$terms), new_fault, watch, chain, config)
  })
  as.list(faults)
}

#' @return List with an entry for each call that is at fault: a list of its *leads*, in the order of evaluation. A lead
#'   is an `event`, the elements `at` which it is to blame, and the `rows` of `observed()` that those belong to, or NA.
#' @noRd
faulty_terms <- function(value, watch) {
  ends <- list()
  pending <- list(list(event = event_of(value, watch), at = 1, rows = NA))
  while (length(pending) > 0 && !watch$is_late()) {
    lead <- pending[[length(pending)]]
    further <- further_leads(lead, watch)
    pending <- c(pending[-length(pending)], rev(further))
    is_own <- !seq_along(lead$at) %in% unlist(lapply(further, `[[`, "from"))
    if (any(is_own) && !is.null(lead$event$site)) {
      lead[c("at", "rows")] <- list(lead$event$guard$at %||% lead$at[is_own], lead$rows[is_own])
      ends[[length(ends) + 1]] <- lead
    }
  }
  if (length(pending) == 0) group_leads(ends)
}

# A helper may serve several terms, but the steps of a loop are one.
group_leads <- function(leads) {
  groups <- utils::hashtab()
  latest <- utils::hashtab("address")
  numbers <- vapply(leads, FUN.VALUE = 0, function(lead) {
    site <- lead$event$site
    if (!is.null(lead$event$place)) {
      key <- list(site, lead$event$place$helper)
      utils::sethash(latest, site, utils::gethash(groups, key) %||% utils::sethash(groups, key, length(groups) + 1))
    }
    utils::gethash(latest, site) %||% utils::sethash(latest, site, utils::sethash(groups, site, length(groups) + 1))
  })
  lapply(unname(split(leads, numbers)), function(group) {
    group[order(vapply(group, function(lead) lead$event$count, 0))]
  })
}

#' @param is_inside_term Flag: whether to follow the arguments of a density or a mathematical function too.
#' @return List of leads. Each also has the places in `lead$at` `from` which it comes.
#' @noRd
further_leads <- function(lead, watch, is_inside_term = FALSE) {
  event <- lead$event
  leads <- lapply(if (is.null(event$guard)) inputs_at(event, lead$at, is_inside_term), function(input) {
    earlier <- event_of(input$value, watch)
    is_kept <- if (!is.null(earlier)) !is.finite(input$value[input$at]) & !is.na(input$at)
    if (any(is_kept)) {
      at <- input$at[is_kept]
      from <- input$from[is_kept]
      rows <- if (is.null(event$rows)) lead$rows[from] else event$rows[at]
      list(event = earlier, at = at[!duplicated(at)], rows = rows[!duplicated(at)], from = from)
    }
  })
  leads[lengths(leads) > 0]
}

#' @return List of *inputs*: a `value`, and its elements `at` that go into the elements `at[from]` of the event's value.
#' @noRd
inputs_at <- function(event, at, is_inside_term) {
  name <- event$site$name %||% ""
  arguments <- event$arguments
  recycled <- function(value, from = seq_along(at)) {
    list(value = value, at = (at[from] - 1) %% length(value) + 1, from = from)
  }
  if (!is.null(event$writes)) {
    written_inputs(event$writes, at)
  } else if (name %in% c("+", "-", "*", "/") || is_inside_term && is_elementwise_event(event)) {
    lapply(arguments, recycled)
  } else if (name == "ifelse") {
    arms <- named_arguments(event)
    list(recycled(arms$yes, which(arms$test[at] != 0)), recycled(arms$no, which(arms$test[at] == 0)))
  } else if (name %in% summing_calls) {
    lapply(arguments, summed_input, event, at)
  } else if (name %in% collecting_calls) {
    returned_inputs(event, at)
  } else if (name %in% c(joining_calls, moving_calls)) {
    moved_inputs(event, at)
  }
}

is_elementwise_event <- function(event) {
  name <- event$site$name
  # The larger of two values is no fault of either alone.
  nzchar(name) && isTRUE(function_table()[[name]]$is_elementwise) && name != "pmax"
}

event_function <- function(event) {
  head <- event$site$code[[1]]
  if (is.name(head)) get(as.character(head), event$frame, mode = "function") else eval(head, event$frame)
}

#' @return List of an event's arguments. Those of a closure have their formal names, and any others their code.
#' @noRd
named_arguments <- function(event) {
  fun <- event_function(event)
  arguments <- event$arguments
  if (typeof(fun) == "closure" && !"..." %in% names(formals(fun))) {
    places <- unlist(match_arguments(fun, arguments))
    return(stats::setNames(arguments[places], names(places)))
  }
  codes <- as.list(event$site$code)[-1]
  stats::setNames(arguments, vapply(codes, brief_code, "")[seq_along(arguments)])
}

summed_input <- function(value, event, at) {
  inner <- if (is.numeric(value)) which(!is.finite(value) & !(isTRUE(event$arguments$na.rm) & is.na(value)))
  inner <- setdiff(inner, which(is.na(event$rows)))
  sums <- switch(event$site$name,
    rowSums = (inner - 1) %% length(event$value) + 1,
    colSums = (inner - 1) %/% (length(value) / length(event$value)) + 1,
    rep(1, length(inner))
  )
  list(value = value, at = inner[sums %in% at], from = match(sums[sums %in% at], at))
}

# The call is made again, on the places of its arguments' elements.
moved_inputs <- function(event, at) {
  arguments <- event$arguments
  moved <- if (event$site$name %in% joining_calls) which(vapply(arguments, is.numeric, NA)) else 1
  offsets <- cumsum(c(0, lengths(arguments[moved])))[seq_along(moved)]
  if (is.numeric(arguments[[moved[1]]])) {
    places <- do.call(event_function(event), replace(arguments, moved, Map(numbered, arguments[moved], offsets)))[at]
    Map(arguments[moved], offsets, f = function(value, offset) {
      from <- which(places > offset & places <= offset + length(value))
      list(value = value, at = places[from] - offset, from = from)
    })
  }
}

# The last write to an element counts.
written_inputs <- function(write, at) {
  inputs <- list()
  open <- replace(integer(max(at)), at, seq_along(at))
  while (!is.null(write)) {
    hits <- which(open[write$at] > 0)
    from <- open[write$at[hits]]
    inputs[[length(inputs) + 1]] <- list(value = write$value, at = (hits - 1) %% length(write$value) + 1, from = from)
    open[write$at[hits]] <- 0
    write <- write$before
  }
  inputs
}

# The faulty elements of `sapply()` are those that its function returned, in order.
returned_inputs <- function(event, at) {
  returned <- event$returned
  values <- list()
  while (isTRUE(returned$number > event$earlier)) {
    if (identical(returned$owner, event$returned$owner)) values[[length(values) + 1]] <- returned$value
    returned <- returned$before
  }
  values <- rev(values)
  inner <- lapply(values, function(value) which(!is.finite(value)))
  outer <- match(which(!is.finite(event$value)), at)
  if (length(unlist(inner)) == length(outer)) {
    Map(values, inner, split(outer, rep(seq_along(inner), lengths(inner))), f = function(value, at, from) {
      list(value = value, at = at[!is.na(from)], from = from[!is.na(from)])
    })
  }
}

#' @param leads List: those of one call.
#' @return List, with the fields that `?tmcmc_troubleshooting` describes.
#' @noRd
new_fault <- function(leads, watch, chain, config) {
  event <- leads[[1]]$event
  first <- list(event = event, at = min(leads[[1]]$at), rows = NA)
  source <- first
  while (length(further <- further_leads(source, watch, is_inside_term = TRUE)) > 0) {
    source <- further[[1]]
    source[c("at", "rows")] <- list(c(source$event$guard$at, source$at)[1], NA)
  }
  source <- if (is.null(source$event$site)) first else source
  counters <- lapply(leads, function(lead) lead$event$place$counters)
  rows <- unlist(lapply(leads, `[[`, "rows"))
  c(
    list(
      call = event$site$code, helper = event$place$helper, guard = event$guard$test,
      count = sum(lengths(lapply(leads, `[[`, "at"))), observations = sort(unique(rows)),
      elements = if (length(event$value) > 1) sort(unique(leads[[1]]$at)), counters = counters[lengths(counters) > 0],
      value = event$guard$value %||% event$value[[first$at]], arguments = shown_arguments(first),
      source = if (!identical(source$event$site, event$site)) {
        value <- source$event$guard$value %||% source$event$value[[source$at]]
        list(call = source$event$site$code, value = value, arguments = shown_arguments(source))
      }
    ),
    if (is.null(config$target$layout)) unobtrusively(blame_start(source, watch, chain, config))
  )
}

#' @param arguments List: the event's, or those of its call at another point.
#' @return The arguments, with only the element that the lead reads wherever that is known.
#' @noRd
arguments_at <- function(lead, arguments = lead$event$arguments) {
  is_recycled <- is_elementwise_event(lead$event)
  lapply(arguments, function(x) {
    is_read <- is_numbers(x) && length(x) > 0 && (is_recycled || length(x) == length(lead$event$value))
    if (is_read && lead$event$site$name != "[") x[[(lead$at - 1) %% length(x) + 1]] else x
  })
}

shown_arguments <- function(lead) {
  arguments <- named_arguments(replace(lead$event, "arguments", list(arguments_at(lead))))
  is_shown <- vapply(arguments, function(x) length(x) == 1 && (is.numeric(x) || identical(x, NA)), NA)
  # A constant is its own name.
  vapply(arguments[is_shown & !grepl("^-?([0-9][-+.0-9eL]*|Inf)$", names(arguments))], as.double, 0)
}

#' Move the start, and see which of a call's arguments follow
#'
#' @return List: the first `variables` that the call reads, and the flag `is_data`, for a fault that no start avoids.
#' @noRd
blame_start <- function(lead, watch, chain, config) {
  site <- lead$event$site
  site$last <- lead$event$count
  on.exit(site$last <- 0)
  seen_at <- function(point) {
    seen <- if (!watch$is_late()) unobtrusively(watch$run(point, chain$r_stream)$arguments)
    if (length(seen) == length(lead$event$arguments)) arguments_at(lead, seen)
  }
  given <- arguments_at(lead)
  points <- lapply(fault_settings$steps, moved_start, chain, config)
  seen <- lapply(points, seen_at)
  changes <- lapply(seen, function(other) if (!is.null(other)) !mapply(identical, other, given))
  moved <- Position(any, changes)
  is_read <- function(part) {
    other <- seen_at(replace(points[[moved]], part, chain$point[part]))
    !is.null(other) && !identical(other, seen[[moved]])
  }
  is_data <- all(lengths(seen) > 0) &&
    is_hopeless(lead, given, Reduce(`|`, changes) | may_be_saturated(lead$event, given, config))
  read <- if (!is.na(moved) && !is_data) bisect_elements(seq_along(chain$point), is_read, fault_settings$variables + 1)
  list(is_data = is_data, variables = config$variables[read])
}

#' A value that no step has moved may still depend on the start, as a density does that has underflowed
#'
#' @return Logical vector: which arguments have such a value, and are neither a response nor plainly data.
#' @noRd
may_be_saturated <- function(event, given, config) {
  data <- c(names(known_data(config)), names(event$place$counters))
  reads_data <- function(code) all(intersect(all.vars(code), names_in_code(code)) %in% data)
  is_data <- vapply(as.list(event$site$code)[-1], reads_data, NA)
  is_data <- if (length(is_data) == length(given)) is_data else logical(length(given))
  is_data[1] <- is_data[1] || has_log_argument(event_function(event))
  is_data[names(given) == "log"] <- TRUE
  !is_data & vapply(given, function(x) is.atomic(x) && all(x %in% c(0, 1, Inf, -Inf, NaN)), NA)
}

moved_start <- function(step, chain, config) {
  # Unequal steps also move a difference of two variables.
  point <- constrain(chain$position + step * (1 + sin(seq_along(chain$position)) / 2), config$bounds)$point
  whole <- elements_of_kind(config$bounds, "integer")
  limits <- config$bounds %||% expand_bounds(-Inf, Inf, config$variables)
  stepped <- chain$point + sign(step) * ceiling(abs(step))
  point[whole] <- clamp(stepped, ceiling(limits$lower), floor(limits$upper))[whole]
  point
}

#' @param holds Function of some elements: whether they include one that is sought.
#' @return Integer vector: the first such elements.
#' @noRd
bisect_elements <- function(elements, holds, most) {
  if (most == 0 || !holds(elements)) {
    return(NULL)
  }
  if (length(elements) == 1) {
    return(elements)
  }
  half <- seq_len(length(elements) %/% 2)
  found <- bisect_elements(elements[half], holds, most)
  c(found, bisect_elements(elements[-half], holds, most - length(found)))
}

#' @param given List: the call's arguments at its faulty element.
#' @param is_free Logical vector: which of them depend on the start.
#' @return Flag: whether the others alone keep the call from being finite.
#' @noRd
is_hopeless <- function(lead, given, is_free) {
  is_missing <- function(x) any(missing_responses(x))
  if (!any(is_free) || is_missing(lead$event$value[lead$at]) && any(vapply(given[!is_free], is_missing, NA))) {
    return(TRUE)
  }
  fun <- event_function(lead$event)
  if (is_free[1] || !has_log_argument(fun) || any(lengths(given) != 1)) {
    return(FALSE)
  }
  trials <- expand.grid(rep(list(c(given[[1]], fault_settings$trials)), sum(is_free)))
  value_at <- function(trial) tryCatch(do.call(fun, replace(given, is_free, trial))[1], error = function(e) NA)
  !any(is.finite(apply(unname(trials), 1, value_at)))
}
