# The whole-number moves that a run adds to its kernel if it has integers. src/kernels/integer.c makes them.

# An integer with at most this many values, such as an indicator or a label, is kept out of a walk. It has no trend
# for the walk to follow, and each change of it would get the walk's move rejected.
few_values <- 8

#' @param kernel Kernel object.
#' @param bounds List from `new_bounds()`, or `NULL`.
#' @param tied List from `tied_spec()`, or `NULL`. A tied integer is kept out of a walk too.
#' @return The kernel, followed by whole-number moves if there are integers. They go inside one that has plain moves.
#' @noRd
with_integer_moves <- function(kernel, bounds, tied = NULL) {
  integers <- integer_coordinates(bounds)
  if (length(integers) == 0) {
    return(kernel)
  }
  if (isTRUE(kernel$outermost) || inherits(kernel, "tmcmc_kernel_surrogate")) {
    return(replace(kernel, "kernel", list(with_integer_moves(kernel$kernel, bounds, tied))))
  }
  ranges <- (bounds$upper - bounds$lower)[bounds$free[integers]]
  narrow <- integers[ranges < few_values | is_tied(tied, length(integers))]
  new_kernel("integer", kernel$label, kernel = kernel, integers = integers, narrow = narrow)
}

#' @export
kernel_spec.tmcmc_kernel_integer <- function(kernel, variables, index = NULL) {
  rest <- setdiff(seq_along(variables), kernel$narrow)
  leaves_out <- inherits(kernel$kernel, "tmcmc_kernel_walk") && length(kernel$narrow) > 0 && length(rest) > 0
  other <- kernel_spec(kernel$kernel, variables, if (leaves_out) rest)
  new_move("integer", type = "integer", integers = kernel$integers, kernels = list(other))
}
