# Lets R's own functions rearrange addresses, and checks that they do no more than that.

#' Restore the types in what R has made of some dependent values
#'
#' @param sources List of those values, and of the constants that were combined with them.
#' @noRd
rearranged <- function(value, sources) {
  if (is.list(value) || is.null(value)) {
    return(value)
  }
  if (!is_numbers(value)) {
    refuse("it mixes numbers with other values")
  }
  with_type(value, type_of(sources))
}

#' Let one of R's functions rearrange the addresses in its arguments
#'
#' Some also convert values, as `class<-` and the methods for data frames do. That would take addresses for numbers.
#'
#' @inheritParams rearranged
#' @noRd
rearrange <- function(fun, arguments, sources) {
  converted <- function(...) refuse("it converts a value that depends on a parameter")
  call <- function(arguments) do.call(fun, with_empty_indices(arguments))
  has_objects <- any(vapply(arguments, is.object, NA))
  value <- if (has_objects) withCallingHandlers(call(arguments), warning = converted) else call(arguments)
  if (has_objects || is.data.frame(value)) {
    return(conform(value, call(lapply(arguments, placeholder_if_dependent)), converted))
  }
  if (is.numeric(value) || is.logical(value)) {
    if (length(value) > 0 && any(vapply(sources, is.complex, NA))) converted()
  }
  rearranged(value, sources)
}

#' Give each dependent part of a value the type that it has in R
#'
#' @param form What R's function made of placeholders. All else must be the same in both.
#' @param differs Function, called if it is not.
#' @noRd
conform <- function(value, form, differs) {
  if (!is_dependent(value)) {
    return(if (identical(value, form)) value else differs())
  }
  if (is.data.frame(value) && length(value) == length(form)) {
    # A column without a name is named after its values.
    varies <- which(names(value) != names(form))
    names(value)[varies] <- names(form)[varies] <- if (length(varies) > 0) unknown_names(varies) else character()
  }
  if (!identical(attributes(value), attributes(form)) || length(value) != length(form)) {
    differs()
  }
  if (is.list(value)) {
    `attributes<-`(Map(conform, unclass(value), unclass(form), list(differs)), exact_attributes(value))
  } else {
    if (is_numbers(form)) with_type(value, type_of(form)) else differs()
  }
}
