`%||%` <- function(x, fallback) if (is.null(x)) fallback else x

# pmin() and pmax() spend most of their time on attributes.
clamp <- function(x, low, high) {
  if (is.null(attributes(x))) pmin.int(pmax.int(x, low), high) else pmin(pmax(x, low), high)
}

is_package_environment <- function(env) {
  isNamespace(env) || grepl("^(package:|imports:|base$)", environmentName(env))
}

# R lets dead vectors pile up to about half of all that it holds. From this length on, making one takes about as long as
# a collection.
longest_uncollected <- 5e5

#' @param length Count: that of the vectors that the caller has just made.
#' @noRd
collect_garbage_of <- function(length) {
  if (length > longest_uncollected) {
    gc(verbose = FALSE)
    .Call(ffi_release_pages)
  }
}
