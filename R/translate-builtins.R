# Calls the functions of the table: R's own on constants, and otherwise their rules.

#' Call a function of the table, whose arguments are all evaluated
#' @noRd
call_builtin <- function(callee, arguments, frame) {
  if (callee$is_operator) {
    names(arguments) <- NULL
  }
  kind <- .Call(ffi_classify_arguments, arguments)
  if (kind == 2L && writes_out_code(callee, arguments)) {
    return(attempt(do.call(callee$fun, arguments, quote = TRUE)))
  }
  if (kind == 2L) call_with_objects(callee, arguments, frame) else apply_builtin(callee, arguments, kind == 1L, frame)
}

writes_out_code <- function(callee, arguments) {
  code <- arguments[[1]]
  (is.symbol(code) || is.call(code)) && !is.object(code) && isTRUE(callee$name %in% code_functions) &&
    .Call(ffi_classify_arguments, arguments[-1]) == 0L
}

#' @param dependent Flag: whether any argument depends on the parameters.
#' @noRd
apply_builtin <- function(callee, arguments, dependent, frame) {
  if (!is.null(callee$higher_order)) {
    attempt(callee$higher_order(callee$fun, arguments, frame))
  } else if (!dependent) {
    attempt(import_value(call_on_constants(callee, arguments)), is_users_error = TRUE)
  } else if (is.null(callee$rule)) {
    call_closure(callee, arguments, frame)
  } else if (callee$is_elementwise) {
    attempt(apply_elementwise(callee, arguments))
  } else {
    attempt(settle(do.call(callee$rule, arguments)))
  }
}

#' Let R evaluate a call whose arguments are all constants
#' @noRd
call_on_constants <- function(callee, arguments) {
  if (tracer$has_unknown_names && !callee$is_elementwise) {
    lapply(arguments, check_form_is_known)
  }
  if (is.primitive(callee$fun)) {
    return(do.call(callee$fun, with_empty_indices(arguments)))
  }
  # Some functions draw random numbers only for certain values, as `max.col()` does to break a tie.
  seed <- globalenv()$.Random.seed
  value <- do.call(callee$fun, arguments)
  after <- globalenv()$.Random.seed
  if (!identical(after, seed)) {
    on.exit(restore_generator(seed, RNGkind()))
    # One that only seeds a new session's generator, as `pmvnorm()` does, leaves it alone the second time.
    if (is.null(seed)) do.call(callee$fun, arguments)
    if (!is.null(seed) || !identical(globalenv()$.Random.seed, after)) refuse("it draws random numbers")
  }
  value
}

#' Apply an elementwise rule, which sees bare vectors, and give the result the attributes that R would
#' @noRd
apply_elementwise <- function(callee, arguments) {
  sizes <- lengths(arguments)
  n <- max(sizes)
  is_bare <- all(sizes == 1 | sizes == n) && n > 0
  for (argument in arguments) {
    is_bare <- is_bare && is.null(attributes(argument))
  }
  if (is_bare) {
    return(recycle_result(do.call(callee$rule, arguments), n))
  }
  lapply(arguments[names(arguments) %in% c("na.rm", "log", "lower.tail", "log.p", "expon.scaled")], as_option)
  form <- do.call(callee$fun, lapply(arguments, placeholder))
  if (length(form) == 0) {
    return(form)
  }
  # Time series are aligned, not recycled.
  if (length(form) != n || length(unique(Filter(length, lapply(arguments, attr, "tsp")))) > 1) {
    refuse()
  }
  bare <- lapply(lapply(arguments, without_attributes), function(x) if (length(x) %in% c(1, n)) x else rep_len(x, n))
  `attributes<-`(recycle_result(do.call(callee$rule, bare), n), attributes(form))
}

# A rule may find that one value holds for all elements.
recycle_result <- function(value, n) if (length(value) == 1 && n > 1) rep_len(value, n) else value
