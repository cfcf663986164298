# Formulas, whose terms R's own model functions evaluate.

#' Give a formula an environment with the constants and harmless functions that it names, and nothing else
#' @noRd
self_contained_formula <- function(formula) {
  frame <- new_frame(environment(formula), NULL)
  contents <- list(list = list)
  for (name in setdiff(called_names(formula), c("~", "(", "$"))) {
    callee <- find_callee(name, frame)
    if (!isTRUE(callee$is_strict) || !is.null(callee$higher_order)) {
      refuse()
    }
    contents[[name]] <- callee$fun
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

called_names <- function(code) {
  if (is.call(code)) c(deparse1(code[[1]]), unlist(lapply(as.list(unclass(code))[-1], called_names)))
}

is_defined <- function(name, frame) {
  if (is.null(frame$variables[[name]]) && !is.null(frame$parent)) {
    return(is_defined(name, frame$parent))
  }
  !is.null(frame$variables[[name]]) || exists(name, frame$scope$env)
}
