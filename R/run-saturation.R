# Looks inside a target for a value that saturates between two close points; see run-cuts.R.

# Values within the first of 0 or 1 may have rounded to it. Those below the second, or above its inverse, are at the end
# of a double's range.
last_steps <- 1e-15
least_magnitude <- 1e-300

#' @param points List of three points in a row: `deeper`, `inside` and `outside`.
#' @return List: the `name` of a function, and the values `from` and `to` which one of its numbers goes; or `NULL`.
#' @noRd
find_saturation <- function(points, config) {
  code <- config$translation$target$program
  seen <- if (!is.null(code)) {
    lapply(points, trace_program, program = code, outputs = 1L + length(config$extras$labels))
  } else {
    lapply(points, closure_watcher(config))
  }
  # Beyond the edge the function may have taken another branch.
  shared <- seq_len(min(vapply(seen, function(one) length(one$values), 0)))
  from <- seen$inside$values[shared]
  to <- seen$outside$values[shared]
  is_last_step <- abs(from - to) < last_steps & from == seen$deeper$values[shared] | abs(from - to) < least_magnitude
  saturates <- from != to & (abs(to) %in% 0:1 & is_last_step | is.infinite(to) & abs(from) > 1 / least_magnitude)
  at <- match(TRUE, saturates)
  if (!is.na(at)) {
    owner <- findInterval(at - 1, cumsum(seen$inside$lengths)) + 1
    name <- seen$inside$names[owner]
    list(name = if (name %in% names(operator_names)) operator_names[[name]] else name, from = from[at], to = to[at])
  }
}

#' @return Function of a point. It returns a list like that of `trace_program()`, with the arguments and results of
#'   the mathematical functions that the R function calls.
#' @noRd
closure_watcher <- function(config) {
  log <- new.env(parent = emptyenv())
  config$target$fun <- watched_function(config$target$fun, log, utils::hashtab("address"))
  in_r <- role_in_r(config, "target")
  function(point) {
    log$n <- 0
    log$calls <- utils::hashtab()
    attempt_target(in_r(matrix(point)), list2env(list(r_stream = 1L)), reports = FALSE)
    calls <- lapply(seq_len(log$n), utils::gethash, h = log$calls)
    values <- lapply(calls, `[[`, "values")
    list(values = as.double(unlist(values)), names = vapply(calls, `[[`, "", "name"), lengths = lengths(values))
  }
}

watched_names <- function() {
  c(
    "exp", "expm1", "log", "log1p", "log2", "log10", "gamma", "factorial", "beta", "choose", "prod", "cumprod", "det",
    "tanh", "cosh", "sinh", "besselI", "besselK", "^", names(density_rules), names(cdf_rules)
  )
}

#' Copy a function, so that it and the user's functions that it names note their mathematical calls
#'
#' @param log Environment with the table of `calls` and their number `n`.
#' @param copies Hash table: the copies so far, by their originals.
#' @return Function.
#' @noRd
watched_function <- function(fun, log, copies) {
  if (is.primitive(fun) || isS4(fun) || isNamespace(environment(fun))) {
    return(fun)
  }
  if (is.null(utils::gethash(copies, fun))) {
    masks <- new.env(parent = environment(fun))
    # Compiled code would call base R's functions without looking for them.
    utils::sethash(copies, fun, as.function(c(formals(fun), list(body(fun))), masks))
    for (name in unique(all.names(body(fun)))) {
      add_mask(masks, name, log, copies)
    }
  }
  utils::gethash(copies, fun)
}

add_mask <- function(masks, name, log, copies) {
  found <- tryCatch(get0(name, parent.env(masks)), error = function(e) NULL)
  # A variable of the same name, such as data called `beta`, must stay in sight.
  if (is.function(found)) {
    is_mathematical <- name %in% watched_names() && identical(found, get0(name, asNamespace("stats")))
    masks[[name]] <- if (is_mathematical) noting_function(found, name, log) else watched_function(found, log, copies)
  }
}

noting_function <- function(fun, name, log) {
  force(fun)
  force(name)
  function(...) {
    value <- fun(...)
    numbers <- unlist(Filter(is.double, list(..., value)), use.names = FALSE)
    log$n <- log$n + 1
    utils::sethash(log$calls, as.integer(log$n), list(name = name, values = numbers))
    value
  }
}
