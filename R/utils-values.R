`%||%` <- function(x, fallback) if (is.null(x)) fallback else x

clamp <- function(x, low, high) pmin(pmax(x, low), high)

is_package_environment <- function(env) {
  isNamespace(env) || grepl("^(package:|imports:|base$)", environmentName(env))
}
