# Negative indices that depend on the parameters, as in `v[-which.max(v)]`.
#
# The sign of such an index is not known, so one that the code has negated is taken to exclude distinct places inside
# the vector. The result then has a fixed length. Any other value is left to R.

# Longer vectors are negated for arithmetic, and noting each of their addresses would be slow.
longest_exclusion <- 100

note_negation <- function(value) {
  for (address in if (is.complex(value) && length(value) <= longest_exclusion) value) {
    tracer$negations[[address_key(address)]] <- TRUE
  }
  value
}

is_exclusion <- function(index) {
  excludes <- function(element) {
    if (isTRUE(Im(element) > 0)) !is.null(tracer$negations[[address_key(element)]]) else isTRUE(Re(element) <= -1)
  }
  is.complex(index) && length(index) <= longest_exclusion && all(vapply(index, excludes, NA))
}

#' @param x Array.
#' @param indices List: the arguments of `[` or `[<-` after `x`.
#' @return `indices`, with the places that are kept in place of each exclusion.
#' @noRd
without_exclusions <- function(x, indices) {
  at <- which(!is_index_option(indices))
  extents <- if (length(at) == 1) length(x) else dim(x)
  for (j in which(vapply(indices[at], is_exclusion, NA))) {
    indices[[at[j]]] <- kept_places(indices[[at[j]]], extents[j])
  }
  indices
}

kept_places <- function(index, extent) {
  if (!isTRUE(length(index) < extent)) {
    refuse_variable_length()
  }
  excluded <- emit("trunc", traced(-without_attributes(index)))
  defer_if(traced(is.na(excluded) | excluded < 1 | excluded > extent))
  if (length(excluded) > 1) {
    excluded <- sorted_values(excluded)
    defer_if(traced(excluded[-1] == excluded[-length(excluded)]))
  }
  # Each excluded place, in rising order, moves the later ones up by one.
  Reduce(function(places, place) traced(places + (places >= place)), excluded, seq_len(extent - length(excluded)))
}
