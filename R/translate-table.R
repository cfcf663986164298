# The table of the functions of R that the translator knows. An entry has a `name`, and any of these:
#   special         translates the call itself, and so decides which arguments are evaluated
#   lazy            is given the promises of its arguments, and evaluates those that it needs
#   is_strict       its arguments are evaluated, and R may call it if they are constants
#   rule            translates it if they are not. Without one, a closure is followed into its body.
#   higher_order    translates it in either case, because it calls a function that it is given
#   is_elementwise  its rule sees bare vectors, through apply_elementwise()
#   is_operator     it takes its arguments by position, whatever their names
#   takes_masks     its rule takes masked vectors
#   rearranges      its rule takes data frames and factors
#   ignores_class, takes_functions, takes_formula: what else it may be given
#
# R evaluates no function that is missing here. So a function belongs here only if it has no side effect, and if
# its value depends on its arguments alone.

constant_functions <- c(
  "numeric", "double", "integer", "logical", "character", "vector", "as.character", "as.factor", "factor", "ordered",
  "levels", "levels<-", "nlevels", "droplevels", "gl", "interaction", "cut", "table", "tabulate", "unique",
  "duplicated", "anyDuplicated", "match", "pmatch", "setdiff", "union", "intersect", "setequal", "is.element",
  "identical", "isTRUE", "isFALSE", "xor", "rank", "rle", "inverse.rle", "sequence", "expand.grid", "complete.cases",
  "data.matrix", "arrayInd", "paste", "paste0", "sprintf", "nchar", "nzchar", "substr", "substring", "strsplit",
  "startsWith", "endsWith", "tolower", "toupper", "grep", "grepl", "sub", "gsub", "make.names", "make.unique", "head",
  "tail", "append", "replace", "diff", "factorial", "lfactorial", "signif", "cospi", "sinpi", "tanpi", "psigamma",
  "besselI", "besselJ", "besselK", "besselY", "quantile", "IQR", "mad", "cov2cor", "weighted.mean", "scale",
  "prop.table", "proportions", "max.col", "dist", "det", "eigen", "svd", "norm", "rcond", "mahalanobis", "poly",
  "offset", "approx", "filter", "ts", "is.ts", "tsp", "frequency", "storage.mode", "storage.mode<-",
  "is.environment", "is.recursive", ".subset", ".subset2", "dmultinom", "phyper", "qbeta", "qbinom", "qcauchy",
  "qchisq", "qexp", "qf", "qgamma", "qgeom", "qlnorm", "qnbinom", "qpois", "qt", "qunif", "qweibull", "ppoints",
  "model.matrix", "lm.fit", "qr", "qr.solve", "qr.coef", "qr.Q", "qr.R", "cov.wt", "spline", "combn", "relevel",
  "unsplit", "marginSums", "trimws", "qhyper", "ptukey", "pwilcox", "psignrank"
)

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
  specials <- c(control_specials, error_specials, assignment_specials, index_specials)
  elementwise <- c(arithmetic_rules, density_rules, cdf_rules)
  masked <- c(masked_summary_rules, masked_shape_rules, index_rules)
  rules <- c(elementwise, masked, summary_rules, matrix_rules, shape_rules, ifelse = ifelse_rule)
  set(names(specials), "special", specials)
  set(naming_functions, "lazy", list(call_naming_function))
  set("ifelse", "lazy", list(call_ifelse))
  set(names(rules), "rule", rules)
  set(names(higher_order_rules), "higher_order", higher_order_rules)
  set(c(names(rules), names(higher_order_rules), constant_functions), "is_strict")
  set(names(elementwise), "is_elementwise")
  set(c(grep("^[^a-z]+$", names(arithmetic_rules), value = TRUE), ":", "%*%"), "is_operator")
  set(names(masked), "takes_masks")
  set(names(c(index_rules, masked_shape_rules, shape_rules, higher_order_rules)), "rearranges")
  set(class_blind_functions, "ignores_class")
  set(c(class_blind_functions, names(higher_order_rules), "$<-", "[[<-"), "takes_functions")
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
    entry <- table_entry(fun, name) %||% new_entry()
    utils::sethash(tracer$callees, fun, c(entry, list(fun = fun)))
  }
}

table_entry <- function(fun, name) {
  home <- if (is.primitive(fun)) baseenv() else environment(fun)
  if (!is.primitive(fun) && !(isNamespace(home) && getNamespaceName(home) %in% c("base", "stats", "utils"))) {
    return(NULL)
  }
  is_named <- function(name) identical(fun, get0(name, home, inherits = FALSE))
  if (is.null(name) || !is_named(name)) {
    name <- Find(is_named, names(function_table()))
  }
  if (!is.null(name)) function_table()[[name]]
}
