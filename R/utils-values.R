`%||%` <- function(x, fallback) if (is.null(x)) fallback else x

# pmin() and pmax() spend most of their time on attributes.
clamp <- function(x, low, high) {
  if (is.null(attributes(x))) pmin.int(pmax.int(x, low), high) else pmin(pmax(x, low), high)
}

is_package_environment <- function(env) {
  isNamespace(env) || grepl("^(package:|imports:|base$)", environmentName(env))
}
