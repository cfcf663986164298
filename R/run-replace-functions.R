# Lets code call other functions than it names, without a change to that code or to any package.

#' Copy the functions in an object, so that they and all that they call find some functions replaced
#'
#' @param x Any object.
#' @param replacement Function of a closure. It returns the function to use in its place, or `NULL`.
#' @noRd
with_replaced_functions <- function(x, replacement) {
  again <- function(x) with_replaced_functions(x, replacement)
  switch(typeof(x),
    list = rapply(x, function(part) if (is.null(part) || is.atomic(part)) part else again(part), how = "replace"),
    environment = if (identical(x, topenv(x))) x else `attributes<-`(overlay(x, names(x), again), attributes(x)),
    closure = replacement(x) %||% with_changed_scope(x, again),
    x
  )
}

# These reach a user's function only through an argument.
sealed_packages <- c("base", "stats", "tmcmc")

#' @param change Function of a value.
#' @return A copy of the function, which sees everything outside itself changed.
#' @noRd
with_changed_scope <- function(fun, change) {
  home <- environment(fun)
  if (isS4(fun) || environmentName(home) %in% sealed_packages) {
    return(fun)
  }
  words <- c(names_in_code(formals(fun)), names_in_code(body(fun)))
  # An S3 method is named only by its generic.
  own <- c(names(globalenv()), names(home))
  is_method <- Reduce(`|`, lapply(paste0(words, "."), startsWith, x = own))
  scope <- overlay(home, union(words, own[is_method]), change)
  scope$`::` <- function(pkg, name) change(eval(call("::", substitute(pkg), substitute(name))))
  environment(fun) <- scope
  fun
}

#' @return Environment inside `env`, in which these `names` have changed values. Each is made when it is first read.
#' @noRd
overlay <- function(env, names, change) {
  inner <- new.env(parent = env)
  # `...` and its elements are no variables.
  for (name in names[!grepl("^([.][.]([.]|[0-9]+))?$", names)]) {
    if (exists(name, env)) {
      do.call(delayedAssign, list(name, bquote(change(get(.(name), env))), environment(), inner))
    }
  }
  inner
}

#' @param code Language object, pairlist or constant.
#' @return Character vector: its symbols, and its strings, which `get()` or `do.call()` may use.
#' @noRd
names_in_code <- function(code) {
  if (is.name(code) || is_string(code) && nchar(code, "bytes") < 256) {
    as.character(code)
  } else if (is_call_of(code, "$")) {
    names_in_code(code[[2]])
  } else if (is.call(code) || is.pairlist(code) || is.expression(code)) {
    unique(unlist(lapply(as.list(code), names_in_code)))
  }
}

# The code of a package is not the user's, unless the target is from that package too.
is_foreign <- function(fun, target) {
  isS4(fun) || isNamespace(environment(fun)) && !identical(environment(fun), environment(target$fun))
}
