# Assignments, to variables and to their parts.

#' @param outside Flag: whether it is `<<-`.
#' @noRd
interpret_assignment <- function(code, frame, outside = FALSE) {
  value <- interpret(code[[3]], frame)
  note_call(code, frame)
  if (tracer$alive) {
    home <- if (outside) enclosing_home(code[[2]], frame) else frame
    if (!is.null(home$indexed) && assigned_name(code[[2]]) %in% home$indexed) {
      refuse("an index assigns to the variable that it is an index of")
    }
    tracer$oldest_assigned <- min(tracer$oldest_assigned, home$born)
    assign_to(code[[2]], value, frame, home)
  }
  value
}

assigned_name <- function(target) if (is.call(target)) assigned_name(target[[2]]) else as.character(target)

#' @return The frame that `<<-` assigns in. It must be one of the call that is being translated.
#' @noRd
enclosing_home <- function(target, frame) {
  repeat {
    frame <- frame$parent %||% refuse("it assigns outside the function")
    held <- frame$variables[[assigned_name(target)]]
    if (!is.null(held)) {
      return(if (may_be_undefined(held)) refuse("it may assign outside the function") else frame)
    }
  }
}

may_be_undefined <- function(held) {
  while (is_choice(held) && !held$path$active) {
    held <- held$no
  }
  is_special(held, "undefined")
}

#' @param target The left side of an assignment.
#' @param frame,home Frames: where its indices are evaluated, and where its variable lives.
#' @noRd
assign_to <- function(target, value, frame, home) {
  if (!is.call(target)) {
    return(assign_variable(as.character(target), value, home))
  }
  call <- tracer$call
  setter <- find_callee(setter_head(target[[1]]), frame)
  arguments <- if (as.character(target[[1]])[1] %in% c("$", "@")) {
    list(as.character(target[[3]]))
  } else {
    evaluate_indices(target, frame, home)
  }
  if (tracer$alive && !is.null(find_stored(target[[2]], home))) {
    return(write_stored(as.character(target[[2]]), setter, arguments, value, home))
  }
  if (!tracer$alive || assign_in_place(target, setter, arguments, value, home)) {
    return(NULL)
  }
  object <- if (is.call(target[[2]])) {
    without_draws(interpret(target[[2]], frame))
  } else {
    read_variable(as.character(target[[2]]), home)
  }
  tracer$call <- call
  changed <- if (tracer$alive) call_function(setter, c(list(object), arguments, list(value = value)), frame)
  if (tracer$alive) assign_to(target[[2]], changed, frame, home)
}

# R reads the variable before its indices. We read it after them, to change it in place, so they must leave it alone.
evaluate_indices <- function(target, frame, home) {
  outer <- home$indexed
  on.exit(home$indexed <- outer)
  home$indexed <- c(outer, assigned_name(target))
  evaluate_arguments(target, frame, from = 3)
}

#' @param head The function in a target, such as `names` or `base::names`.
#' @return The same for its replacement function.
#' @noRd
setter_head <- function(head) {
  if (is.call(head)) replace(head, 3, list(setter_head(head[[3]]))) else as.name(paste0(as.character(head), "<-"))
}

#' Change elements of a local vector without copying it, so that a loop over them takes linear time
#'
#' Nothing here may keep a reference to the vector, or R would copy it after all.
#'
#' @param indices List of values.
#' @return Flag: whether the assignment was simple enough, and has been made.
#' @noRd
assign_in_place <- function(target, setter, indices, value, home) {
  if (!is.symbol(target[[2]]) || !isTRUE(setter$name %in% c("[<-", "[[<-"))) {
    return(FALSE)
  }
  name <- as.character(target[[2]])
  variables <- home$variables
  count <- count_indexed(variables[[name]], indices)
  if (is.na(count) || !fits_in_place(variables[[name]], value, count, setter$name, home)) {
    return(FALSE)
  }
  check_assignable(name, home)
  elements <- as.call(c(target[[1]], target[[2]], indices))
  if (!is.list(variables[[name]])) {
    value <- with_double_type(without_attributes(value))
    if (!identical(tracer$path, home$entry)) {
      value <- select(tracer$path$condition, value, without_attributes(eval(elements, variables)))
    }
  }
  eval(call("<-", elements, value), variables)
  if (!is.complex(value) && is.complex(variables[[name]])) {
    variables[[name]] <- settle(variables[[name]])
  }
  TRUE
}

fits_in_place <- function(x, value, count, setter, home) {
  if (!is_numbers(value)) {
    FALSE
  } else if (is.list(x)) {
    all(setter == "[[<-", count == 1, identical(tracer$path, home$entry))
  } else {
    all(is_numbers(x), type_of(x) == double_type, length(value) %in% c(1, count), count == 1 | setter == "[<-")
  }
}

assignment_specials <- list(
  `<-` = interpret_assignment, `=` = interpret_assignment,
  `<<-` = function(code, frame) interpret_assignment(code, frame, outside = TRUE)
)
