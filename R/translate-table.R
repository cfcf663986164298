# The table of the functions that the translator knows. One from another package than base, stats or utils is named
# like `deSolve::ode`. An entry has a `name`, and any of these:
#   special         translates the call itself, and so decides which arguments are evaluated
#   lazy            is given the promises of its arguments, and evaluates those that it needs
#   is_strict       its arguments are evaluated, and R may call it if they are constants
#   rule            translates it if they are not. Without one, a closure is followed into its body.
#   stand_in        is read in place of its body; see translate-stand-ins.R
#   higher_order    translates it in either case, because it calls a function that it is given, or draws
#   is_elementwise  its rule sees bare vectors, through apply_elementwise()
#   is_operator     it takes its arguments by position, whatever their names
#   takes_masks     its rule takes masked vectors
#   rearranges      its rule takes data frames and factors
#   ignores_class, takes_functions, takes_formula: what else it may be given
#
# R evaluates no function that is missing here. So a function belongs here only if it has no side effect, and if
# its value depends on its arguments alone. Those of translate-draws.R get a generator of their own.

constant_functions <- c(
  "numeric", "double", "integer", "logical", "character", "vector", "as.character", "as.factor", "factor", "ordered",
  "levels", "levels<-", "nlevels", "droplevels", "gl", "interaction", "cut", "table", "tabulate", "unique",
  "duplicated", "anyDuplicated", "match", "pmatch", "setdiff", "union", "intersect", "setequal", "is.element",
  "identical", "isTRUE", "isFALSE", "xor", "rank", "rle", "inverse.rle", "sequence", "expand.grid", "data.matrix",
  "arrayInd", "paste", "paste0", "sprintf", "nchar", "nzchar", "substr", "substring", "strsplit", "startsWith",
  "endsWith", "tolower", "toupper", "grep", "grepl", "sub", "gsub", "make.names", "make.unique", "append", "replace",
  "diff", "factorial", "lfactorial", "signif", "cospi", "sinpi", "tanpi", "psigamma", "besselJ", "besselY", "quantile",
  "IQR", "mad", "cov2cor", "weighted.mean", "scale", "prop.table", "proportions", "max.col", "dist", "det", "svd",
  "rcond", "mahalanobis", "poly", "offset", "ts", "is.ts", "tsp", "frequency", "storage.mode", "storage.mode<-",
  "is.environment", "is.recursive", ".subset", ".subset2", "phyper", "qbinom", "qgeom", "qnbinom", "qpois",
  "ppoints", "model.matrix", "lm.fit", "qr", "qr.solve", "qr.coef", "qr.Q", "qr.R", "cov.wt", "spline", "combn",
  "relevel", "unsplit", "marginSums", "trimws", "qhyper", "ptukey", "pwilcox", "psignrank", "splinefun", "getOption",
  "as.name", "str2lang", "splines::bs", "splines::ns", "splines::splineDesign", "splines::spline.des",
  "deSolve::rkMethod"
)

# These may also be given a name or a call, as from `substitute()`.
code_functions <- c("deparse", "deparse1", "as.character")

class_blind_functions <- c(
  "list", "class", "oldClass", "inherits", "typeof", "is.null", "is.list", "is.function", "is.environment", "is.object",
  "is.character", "is.data.frame", "is.atomic", "is.logical", "is.numeric", "is.matrix", "isTRUE", "isFALSE"
)

table_cache <- new.env(parent = emptyenv())

#' @return Environment with the entry for each name.
#' @noRd
function_table <- function() {
  if (is.null(table_cache$entries)) {
    table_cache$entries <- build_function_table()
  }
  table_cache$entries
}

build_function_table <- function() {
  entries <- new.env(parent = emptyenv())
  set <- function(names, field, values = list(TRUE)) {
    for (i in seq_along(names)) {
      entry <- entries[[names[i]]] %||% new_entry(names[i])
      entry[[field]] <- values[[min(i, length(values))]]
      entries[[names[i]]] <- entry
    }
  }
  specials <- c(
    control_specials, loop_specials, error_specials, assignment_specials, index_specials, environment_specials,
    lookup_specials, caller_specials, data_frame_specials, `@` = interpret_slot
  )
  elementwise <- c(arithmetic_rules, density_rules, cdf_rules, quantile_rules, `tmcmc::where` = where_rule)
  masked <- c(masked_summary_rules, masked_shape_rules, index_rules)
  shapes <- c(shape_rules, data_frame_rules)
  rules <- c(elementwise, masked, summary_rules, matrix_rules, spectral_rules, shapes, ifelse = ifelse_rule)
  calling <- c(higher_order_rules, solver_rules, ode_rules, sparse_maker_rules(), `Matrix::expm` = matrix_expm_rule)
  stand_ins <- own_stand_ins()
  set(names(specials), "special", specials)
  set(naming_functions, "lazy", list(call_naming_function))
  set("ifelse", "lazy", list(call_ifelse))
  set(c("replicate", "withr::with_seed"), "lazy", list(call_replicate, call_with_seed))
  set("tmcmc::observed", "lazy", list(call_observed))
  set(names(rules), "rule", rules)
  set("aggregate", "lazy", list(call_aggregate))
  set(names(calling), "higher_order", calling)
  set(names(drawing_rules), "higher_order", drawing_rules)
  set(names(stand_ins), "stand_in", stand_ins)
  set(c(names(c(rules, calling, drawing_rules, stand_ins)), constant_functions, code_functions, "@<-"), "is_strict")
  set(names(elementwise), "is_elementwise")
  set(c(grep("^[^a-z]+$", names(arithmetic_rules), value = TRUE), ":", "%*%"), "is_operator")
  set(names(masked), "takes_masks")
  set(names(c(index_rules, masked_shape_rules, shapes, calling)), "rearranges")
  set(class_blind_functions, "ignores_class")
  set(c(class_blind_functions, names(calling), "$<-", "[[<-", "attr<-", "attributes<-", "structure"), "takes_functions")
  set("model.matrix", "takes_formula")
  entries
}

new_entry <- function(name = NULL) {
  list(
    name = name, is_strict = FALSE, is_elementwise = FALSE, is_operator = FALSE, takes_masks = FALSE,
    rearranges = FALSE, ignores_class = FALSE, takes_functions = FALSE, takes_formula = FALSE
  )
}

#' Find a function in the table by what it is, so that a user's own `log1p` is not taken for R's
#'
#' @param name String or `NULL`: a name under which it was found.
#' @return Callee.
#' @noRd
as_callee <- function(fun, name = NULL) {
  if (!is.function(fun)) {
    refuse("the function that it calls is not constant")
  }
  utils::gethash(tracer$callees, fun) %||% {
    entry <- users_entry(fun) %||% table_entry(fun, name) %||% vectorized_entry(fun) %||% new_entry()
    utils::sethash(tracer$callees, fun, c(entry, list(fun = fun, label = name)))
  }
}

#' @return String: the package that defines a function, or `NULL`.
#' @noRd
package_of <- function(fun) {
  if (is.primitive(fun)) {
    "base"
  } else if (is_s4_generic(fun)) {
    if (isNamespaceLoaded(fun@package)) fun@package
  } else if (isNamespace(environment(fun))) {
    getNamespaceName(environment(fun))
  }
}

table_entry <- function(fun, name) {
  package <- package_of(fun) %||% return(NULL)
  home <- asNamespace(package)
  prefix <- if (package %in% c("base", "stats", "utils")) "" else paste0(package, "::")
  is_named <- function(name) identical(fun, get0(name, home, inherits = FALSE))
  if (is.null(name) || !is_named(name) || is.null(function_table()[[paste0(prefix, name)]])) {
    keys <- names(function_table())
    name <- Find(is_named, substring(keys[startsWith(keys, prefix)], nchar(prefix) + 1))
  }
  if (!is.null(name)) function_table()[[paste0(prefix, name)]]
}
