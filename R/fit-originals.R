# The fit that a user gets holds copies of their code and data, with only what the model reads. In the session that
# made it, the originals must still be used: a counter must count, and a repair must be seen. So the fit has a *key*, an
# empty environment, that leads to them for as long as it lives. `serialize()` writes the key, but not what it leads to.

# For the address of each key, a weak reference from that key to an environment with the `original` and the `copy`.
originals <- new.env(parent = emptyenv())

#' End a call that has run chains: raise the fit's warnings, and give it to the user
#' @noRd
hand_over <- function(fit) {
  fit <- warn_about_fit(fit)
  with_only_what_is_read(fit)
}

#' Prepare a fit to leave the package
#'
#' @return The fit, with only what its model reads.
#' @noRd
with_only_what_is_read <- function(fit) {
  copy <- model_copy(fit)
  if (is.null(copy)) {
    return(fit)
  }
  original <- list(parts = fit$config[names(copy$parts)], chains = fit$chains)
  # Equal runs must give identical fits, which two copies of an environment are not.
  latest <- last_run$copied
  if (!identical(latest$pair$original, original) || !identical(latest$pair$copy$values, copy$values)) {
    pair <- list2env(list(original = original, copy = copy), parent = emptyenv())
    latest <- last_run$copied <- list(pair = pair, key = if (copy$is_cut) new_key(pair))
  }
  `attr<-`(with_copies(fit, latest$pair$copy), "originals", latest$key)
}

new_key <- function(value) {
  key <- new.env(hash = FALSE, parent = emptyenv())
  originals[[format.default(key)]] <- .Call(ffi_weak_reference, key, value)
  reg.finalizer(key, forget_key)
  key
}

forget_key <- function(key) rm(list = format.default(key), envir = originals)

#' Undo `with_only_what_is_read()`, if that was called in this session
#'
#' @return The fit.
#' @noRd
with_originals <- function(fit) {
  key <- attr(fit, "originals")
  reference <- if (is.environment(key)) originals[[format.default(key)]]
  pair <- if (!is.null(reference)) .Call(ffi_weak_value, reference)
  attr(fit, "originals") <- NULL
  # A fit that was changed by hand stays as it is.
  if (!is.null(pair) && identical(fit$config[names(pair$copy$parts)], pair$copy$parts)) {
    fit$config[names(pair$copy$parts)] <- pair$original$parts
    fit$chains <- if (identical(fit$chains, pair$copy$chains)) pair$original$chains else fit$chains
  }
  fit
}
