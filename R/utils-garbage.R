# R lets dead vectors pile up to about half of all that it holds. Code that makes long ones collects them itself.

# From this length on, making a vector takes about as long as a collection.
longest_uncollected <- 5e5

# In a session with many objects, a collection takes longer than this many seconds. The next then waits for this
# multiple of its time.
slow_collection <- c(seconds = 0.1, wait = 10)

collector <- list2env(list(due = 0), parent = emptyenv())

#' @param length Count: that of the vectors that the caller has just made.
#' @noRd
collect_garbage_of <- function(length) {
  if (length > longest_uncollected && elapsed_seconds() >= collector$due) {
    started <- elapsed_seconds()
    gc(verbose = FALSE)
    .Call(ffi_release_pages)
    took <- elapsed_seconds() - started
    collector$due <- started + if (took > slow_collection[["seconds"]]) slow_collection[["wait"]] * took else 0
  }
}
