# Repeats whose number depends on the parameters, as in `c(rep(a, k), rep(b, n - k))` for a change point.
#
# *Runs* hold `values`, and the `counts` of their repeats. They become a vector when they meet one of known length.

new_runs <- function(values, counts) {
  check_may_vary_in_length()
  new_special("runs", values = without_attributes(values), counts = counts)
}

is_runs <- function(value) is_special(value, "runs")

rep_rule <- function(...) {
  arguments <- list(...)
  is_plain_call <- length(arguments) == 2 && all(names(arguments) %in% c("", "times"), names(arguments)[1] == "")
  if (!is_plain_call || !is.complex(arguments[[2]])) {
    return(reshaping_rule("rep")(...))
  }
  check_indexable(arguments[[1]])
  if (length(arguments[[1]]) != length(arguments[[2]])) {
    refuse_variable_length()
  }
  counts <- emit("trunc", arguments[[2]])
  defer_if(traced(!is.finite(counts) | counts < 0))
  new_runs(arguments[[1]], counts)
}

concatenate_runs <- function(parts) {
  parts <- lapply(parts, function(part) {
    if (is_runs(part)) part else if (is_numbers(part)) new_runs(part, rep(1, length(part))) else refuse()
  })
  values <- lapply(parts, `[[`, "values")
  new_runs(rearranged(unlist(values), values), with_double_type(unname(unlist(lapply(parts, `[[`, "counts")))))
}

#' Apply an elementwise function to arguments among which are runs
#' @noRd
apply_to_runs <- function(callee, arguments, frame) {
  at <- which(vapply(arguments, is_runs, NA))
  if (!all(vapply(arguments[-at], is_numbers, NA))) {
    refuse_variable_length()
  }
  n <- max(lengths(arguments[-at]), 1)
  if (n > 1) {
    return(call_builtin(callee, replace(arguments, at, lapply(arguments[at], expand_runs, n)), frame))
  }
  counts <- unique(lapply(arguments[at], `[[`, "counts"))
  if (length(counts) > 1 || !all(lengths(arguments[-at]) == 1)) {
    refuse_variable_length()
  }
  values <- call_builtin(callee, replace(arguments, at, lapply(arguments[at], `[[`, "values")), frame)
  if (tracer$alive) new_runs(values, counts[[1]])
}

#' @param n Count: the length that the runs must have. Any other is left to R, which recycles.
#' @noRd
expand_runs <- function(runs, n) {
  ends <- emit("running_sum", runs$counts)
  defer_if(traced(ends[length(ends)] != n))
  run <- emit("find_interval", ends, seq_len(n) - 1, sizes = c(as.integer(n), length(ends), 1L))
  places <- traced(run + 1)
  emit("take", runs$values, places, type = type_of(runs$values), sizes = c(as.integer(n), length(ends), 1L))
}
