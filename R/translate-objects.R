# Arguments that are more than plain vectors. R's own function is never given one through which it could reach
# code that the translator has not read: a function, an environment, or an object with methods of its own.

# R's methods for these classes have no side effects. Those for the first also compute as on bare numbers.
numeric_classes <- c("ts", "mts", "table", "AsIs", "matrix", "array", "deSolve", "basis", "bs", "ns")
known_classes <- c(
  numeric_classes, "data.frame", "tbl_df", "tbl", "factor", "ordered", "Date", "difftime", "dist", "list", "rkMethod"
)
implicit_classes <- c("default", "numeric", "double", "integer", "logical", "character", "function", "complex")
group_generics <- c("Ops", "Math", "Summary", "matrixOps")

call_with_objects <- function(callee, arguments, frame) {
  at <- Position(is_choice, arguments)
  if (!is.na(at)) {
    return(split_choice(arguments[[at]], function(value) {
      call_builtin(callee, replace(arguments, at, list(value)), frame)
    }))
  }
  if (any(vapply(arguments, is_matrix_object, NA))) {
    return(call_with_matrices(sub(".*::", "", callee$name), callee, arguments, frame))
  }
  if (is_special(arguments[[1]], "environment")) {
    return(call_on_environment(callee, arguments))
  }
  if (any(vapply(arguments, is.expression, NA))) {
    return(call_with_masks(callee, arguments, frame))
  }
  arguments <- lapply(arguments, check_argument, callee)
  dependent <- is_dependent(arguments)
  if (dependent && acts_as_on_matrix(callee, arguments)) {
    apply_to_data_frame(callee, arguments, frame)
  } else {
    call_with_classes(callee, arguments, dependent, frame)
  }
}

call_with_classes <- function(callee, arguments, dependent, frame) {
  classes <- unlist(lapply(arguments, oldClass))
  # Code that has tested for a failure seldom gets here with one, and only R has its message.
  if ("try-error" %in% classes && !callee$ignores_class) {
    return(leave_to_r("it is given an object of class <try-error>"))
  }
  safe <- if (dependent && !callee$rearranges) numeric_classes else c(known_classes, "formula")
  if (!all(classes %in% safe) && !callee$ignores_class) {
    if (typeof(callee$fun) == "closure") {
      return(call_closure(callee, arguments, frame))
    }
    check_no_methods(callee, setdiff(classes, safe), frame)
  }
  apply_builtin(callee, arguments, dependent, frame)
}

#' @return The argument, as it may be given to R's function.
#' @noRd
check_argument <- function(value, callee) {
  if (inherits(value, "formula") && callee$takes_formula) {
    return(self_contained_formula(value))
  }
  allowed <- if (is.function(value)) {
    callee$takes_functions
  } else if (is.environment(value) || isS4(value)) {
    callee$ignores_class
  } else {
    is.null(value) || is.atomic(value) || is.list(value)
  }
  if (!allowed) {
    refuse(paste("it is given", describe_value(value)))
  }
  value
}

#' @param generics,classes Character vectors.
#' @return The first S3 method that R could find from a frame, or `NULL`.
#' @noRd
find_method <- function(generics, classes, frame, home = baseenv()) {
  for (name in outer(generics, classes, paste, sep = ".")) {
    method <- local_method(name, frame) %||% read_outside(name, frame$scope$env, functions_only = TRUE) %||%
      home[[".__S3MethodsTable__."]][[name]]
    if (!is.null(method)) {
      return(method)
    }
  }
}

local_method <- function(name, frame) {
  while (!is.null(frame) && is.null(frame$variables[[name]])) {
    frame <- frame$parent
  }
  if (!is.null(frame)) local_callee(name, frame)$fun
}

#' Refuse a primitive that could dispatch on these classes, or that would show what a caught error says
#' @noRd
check_no_methods <- function(callee, classes, frame) {
  accesses <- callee$name %in% c("$", "[[", "[", "$<-", "[[<-", "length", "names")
  generics <- c(callee$name, if (!accesses) c(group_generics, "as.double", "length", "rep", "c"))
  if ("condition" %in% classes || !is.null(find_method(generics, classes, frame))) {
    refuse(paste0("it is given an object of class <", classes[1], ">"))
  }
}

#' Refuse code that sees a user's own method for a function of the table, on a class that the table assumes
#'
#' @param env Real environment.
#' @noRd
check_no_overriding_methods <- function(env) {
  suffix <- paste0("[.](", paste(c(known_classes, implicit_classes), collapse = "|"), ")$")
  while (!identical(env, emptyenv()) && !is_package_environment(env)) {
    for (name in grep(suffix, names(env), value = TRUE, perl = TRUE)) {
      generic <- sub(suffix, "", name, perl = TRUE)
      if (generic %in% c(names(function_table()), group_generics) && is.function(read_outside(name, env))) {
        refuse(paste("the method", backtick(name), "could change what R's functions do"))
      }
    }
    env <- parent.env(env)
  }
}
