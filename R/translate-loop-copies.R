# Reads the body of a loop once, as a section. Its steps then run side by side if they can, as in
# translate-loop-columns.R. Otherwise C copies the section for each step, which gives the same program as reading every
# step would. Either way, warm-up can see the model's structure.
#
# The variables that the body assigns are *carried* from step to step if they are numbers of one form. Any other is
# *stale*: if it is read before it is assigned again, the copies cannot be used.

stale_value <- as.expression(list(kind = "stale"))

# The carried variable that says whether the function has returned from within the loop.
return_name <- "<return>"

#' @return Count of the steps that were copied. If that is 0, nothing has changed.
#' @noRd
copy_steps <- function(code, items, cost, frame) {
  assigned <- assigned_names(code[[4]])
  names <- setdiff(c(assigned$whole, assigned$indexed, count_name[!is.null(tracer$counter)]), as.character(code[[2]]))
  carried <- Filter(can_be_carried, lapply(mget(names, frame$variables, ifnotfound = list(NULL)), value_on_path))
  if ("return" %in% all.names(code[[4]]) && !is.null(frame$caller$caller)) {
    carried[[return_name]] <- c(has_returned = 0, value = 0)
  }
  doubts <- mget(c("has_unknown_names", "has_merged_na", "lowest_merged_type"), tracer)
  attempt_copies <- function(carried) {
    failed <- function(e) if (is_time_limit(e)) stop(e) else list(steps = 0)
    by_index <- setdiff(assigned$indexed, assigned$whole)
    tryCatch(copy_section(code, items, cost, carried, names, by_index, frame), tmcmc_refusal = failed, error = failed)
  }
  result <- attempt_copies(carried)
  if (length(result$changed) > 0) {
    carried[result$changed] <- NULL
    result <- attempt_copies(carried)
  }
  if (result$steps == 0) {
    list2env(doubts, tracer)
    return(0)
  }
  finals <- split_like(result$values[-1], carried)
  finals[rep(names(carried), lengths(carried))[result$stale - 1]] <- NULL
  for (name in names) {
    assign_variable(name, finals[[name]] %||% stale_value, frame)
  }
  if (!is.null(finals[[return_name]])) {
    part <- function(k) with_double_type(finals[[return_name]][[k]])
    branch_on(part(1), jump_to(frame, part(2)), NULL)
  }
  result$steps
}

#' @param code Expression.
#' @return List of two character vectors: the variables that it assigns as a `whole`, and those `indexed`.
#' @noRd
assigned_names <- function(code) {
  found <- list(whole = character(), indexed = character())
  visit <- function(code) {
    if (is.symbol(code[[1]]) && as.character(code[[1]]) %in% c("<-", "=", "for") && length(code) > 2) {
      target <- code[[2]]
      kind <- if (is.call(target) && is.symbol(target[[2]]) && deparse1(target[[1]]) %in% c("[", "[[")) 2 else 1
      found[[kind]] <<- union(found[[kind]], assigned_name(target))
    }
    if (!identical(code[[1]], quote(`function`))) lapply(Filter(is.call, as.list(code)), visit)
  }
  if (is.call(code)) visit(code)
  found
}

#' @param held What a variable holds.
#' @return Its value on the current path, or a special value if that is not one of fixed form.
#' @noRd
value_on_path <- function(held) {
  while (is_choice(held)) {
    held <- if (is.na(path_truth(held$path))) flatten_choice(held) else held
    truth <- if (is_choice(held)) path_truth(held$path) else break
    if (is.na(truth)) break
    held <- if (truth) held$yes else held$no
  }
  if (is_special(held, "promise") && isTRUE(held$state$path$active)) held$state$value else held
}

can_be_carried <- function(value) is_numbers(value) && length(value) > 0 && !is_dependent(attributes(value))

#' @param values Vector with the elements of each of the `forms` in turn.
#' @param forms Named list of numbers.
#' @return List like `forms`.
#' @noRd
split_like <- function(values, forms) {
  Map(forms, cumsum(lengths(forms)), f = function(form, end) {
    `attributes<-`(with_type(values[(end - length(form) + 1):end], type_of(form)), attributes(form))
  })
}

#' Read the body as a section, and copy it
#'
#' @param carried Named list: the values before the first copy.
#' @param names Character vector: all variables that the body assigns. Those of `by_index` only in parts.
#' @return List from `repeat_section()`. Or no `steps`, and the carried variables that have `changed` form.
#' @noRd
copy_section <- function(code, items, cost, carried, names, by_index, frame) {
  item <- as.character(code[[2]])
  variables <- frame$variables
  held <- mget(c(item, names), variables, ifnotfound = list(NULL))
  fields <- mget(c("entry", "ends", "section", "reassigned"), frame, ifnotfound = list(NULL))
  on.exit({
    rm(list = intersect(names(Filter(is.null, held)), names(variables)), envir = variables)
    list2env(Filter(Negate(is.null), held), variables)
    list2env(fields, frame)
  })
  with_section(1 + sum(lengths(carried)), frame = frame, names = c(item, names), function(arguments) {
    list2env(list(arguments = arguments, items = items), tracer$section)
    starts <- split_like(arguments[-1], carried)
    returned <- starts[[return_name]]
    if (!is.null(returned)) {
      list2env(list(ends = NULL, section = tracer$section), frame)
      enter_path(new_path(tracer$path, -as_literal(emit_test("is_true", returned[[1]]))))
    }
    frame$entry <- tracer$path
    for (name in names) {
      variables[[name]] <- if (name %in% by_index) as_stored(starts[[name]]) else starts[[name]] %||% stale_value
    }
    make_step(code, with_type(arguments[1], type_of(items)), list(after_body = frame$loop$after_body), frame)
    ends <- lapply(names(carried), function(name) {
      if (name == return_name) after_returns(returned, frame) else value_on_path(variables[[name]])
    })
    changed <- names(carried)[!as.logical(Map(keeps_form, ends, carried))]
    if (!tracer$alive || length(changed) > 0) {
      .Call(ffi_section_close, tracer$builder, arguments)
      return(list(steps = 0, changed = setdiff(changed, return_name)))
    }
    writes <- Map(step_writes, ends, cumsum(lengths(carried)) - lengths(carried) + 1)
    joined <- function(field) c(NA, unlist(lapply(writes, `[[`, field), use.names = FALSE))
    first <- c(0, unlist(carried, use.names = FALSE))
    is_whole <- !vapply(ends, is_stored, NA) & names(carried) != return_name
    whole <- unlist(lapply(writes[is_whole], `[[`, "places"))
    loop <- list(items = items, first = first, places = joined("places"), values = joined("values"))
    repeat_section(arguments, loop, whole, cost, code)
  })
}

#' @param loop List: the `items`, the arguments' `first` values, and the `places` and `values` that a step assigns.
#' @param whole Integer vector: the places of the variables that are not stored.
#' @return List: the arguments' last `values`, the count of `steps`, and the places of any that are `stale`.
#' @noRd
repeat_section <- function(arguments, loop, whole, cost, code) {
  n <- length(loop$items)
  body <- .Call(ffi_section_extract, tracer$builder, arguments, c(loop$places, loop$values))
  finish <- if (!is.null(body)) steps_side_by_side(body, loop$items, loop$first, whole)
  if (!is.null(finish)) {
    .Call(ffi_section_close, tracer$builder, arguments)
    return(c(finish(), steps = n))
  }
  check_work(must_finish(code) * n * cost / copies_for_each_call)
  result <- .Call(ffi_section_repeat, tracer$builder, arguments, c(loop, elements_for_each_call * cost))
  tracer$steps <- tracer$steps + result$steps * cost / copies_for_each_call
  result
}

keeps_form <- function(end, start) {
  is_stored(end) || is_numbers(end) && length(end) == length(start) && type_of(end) == type_of(start) &&
    identical(attributes(end), attributes(start))
}

#' @param end A carried variable after a step.
#' @param offset Count of the section's arguments before its own.
#' @return List: the `places` among the arguments that the step assigns, and their `values`.
#' @noRd
step_writes <- function(end, offset) {
  if (!is_stored(end)) {
    list(places = offset + seq_along(end), values = end)
  } else if (length(end$places) > 0) {
    list(places = traced(end$places + offset), values = end$written)
  }
}

#' Take up the returns from a loop's function within a step, such as a guard's `return(-Inf)`
#'
#' @param returned Two numbers: whether an earlier step has returned, and what.
#' @return The same after this step.
#' @noRd
after_returns <- function(returned, frame) {
  for (end in take_jumps(frame)) {
    if (!is_numbers(end$value) || length(end$value) != 1 || !is.null(attributes(end$value))) {
      refuse()
    }
    note_merged_types(end$value, 0)
    returned[] <- select(end$path$condition, c(1, end$value), without_attributes(returned))
  }
  returned
}
