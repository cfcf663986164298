# Formulas, whose terms R's own model functions evaluate.

#' Give a formula an environment with the constants and harmless functions that it names, and nothing else
#' @noRd
self_contained_formula <- function(formula) {
  frame <- new_frame(environment(formula), NULL)
  contents <- list(list = list)
  for (name in setdiff(called_names(formula), c("~", "(", "$"))) {
    contents[[name]] <- harmless_function(find_callee(name, frame), frame)
  }
  for (name in Filter(function(name) is_defined(name, frame), setdiff(all.vars(formula), "."))) {
    value <- read_variable(name, frame)
    if (is_dependent(value) || is.expression(value) || is.environment(value)) {
      refuse("a formula depends on a parameter")
    }
    contents[name] <- list(value)
  }
  # Called as a function, `environment<-` would change the user's own formula.
  environment(formula) <- list2env(contents, parent = baseenv())
  formula
}

#' @return A function that R may call on constants, in place of the callee.
#' @noRd
harmless_function <- function(callee, frame) {
  if (is_s4_generic(callee$fun)) {
    force(frame)
    return(function(...) call_function(callee, list(...), frame))
  }
  if (isTRUE(callee$is_strict) && is.null(callee$higher_order)) callee$fun else refuse()
}

called_names <- function(code) {
  if (is.call(code)) c(deparse1(code[[1]]), unlist(lapply(as.list(unclass(code))[-1], called_names)))
}

is_defined <- function(name, frame) {
  if (is.null(frame$variables[[name]]) && !is.null(frame$parent)) {
    return(is_defined(name, frame$parent))
  }
  !is.null(frame$variables[[name]]) || exists(name, frame$scope$env)
}
