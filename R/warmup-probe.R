#' Make functions that evaluate a model for the optimiser, and catch its errors
#'
#' An optimiser tries extreme points that a chain would never visit, so an error or a value that is not finite counts
#' as zero density. The first error is kept, to be reported.
#'
#' @param model List from `new_model()`.
#' @param noted Environment that keeps the first `error`.
#' @return List of functions. `at(position)` gives one value, and `target_at(point)` the target's own and any extras.
#'   `along(guess, first, h, second, second_h)` gives the values at the given lengths along one or
#'   two axes. `first_error()` gives a string or `NULL`. `of_model(other)` makes a probe of another model
#'   whose errors count as this one's.
#' @noRd
new_probe <- function(model, noted = new.env()) {
  attempt <- function(code) {
    tryCatch(suppressWarnings(code), error = function(e) {
      if (is_time_limit(e)) {
        stop(e)
      }
      noted$error <- noted$error %||% conditionMessage(e)
      NULL
    })
  }
  along <- function(guess, first, h, second = first, second_h = 0) {
    h <- rep_len(h, length(first))
    second_h <- rep_len(second_h, length(first))
    batch <- function(i) {
      request <- list(
        origin = guess$position, dense = is.matrix(guess$shape), shape = guess$shape,
        first = first[i], second = second[i], first_length = h[i], second_length = second_h[i]
      )
      attempt(with_r_fallback(model, function(model) .Call(ffi_probe, c(list(model = model), request))))
    }
    values <- batch(TRUE) %||% vapply(seq_along(first), function(i) batch(i) %||% -Inf, 0)
    replace(values, !is.finite(values), -Inf)
  }
  list(
    along = along,
    at = function(position) along(list(position = position, shape = numeric(model$d)), 1L, 0),
    target_at = function(point) attempt(evaluate_with_extras(model, point)) %||% -Inf,
    first_error = function() noted$error, of_model = function(other) new_probe(other, noted)
  )
}
