`%||%` <- function(x, fallback) if (is.null(x)) fallback else x

clamp <- function(x, low, high) pmin(pmax(x, low), high)
