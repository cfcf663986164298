# A *block* is an element of a start that is a named list. `config$blocks` has a list for each:
#   kind          "real", "integer", "fixed", or the name of a constraint
#   at            integer array: its elements of the point, with the names and dimensions of the start
#   lower, upper  for each element

#' Take a named list apart
#'
#' @param start List with names.
#' @param name String: what the user calls it.
#' @return List: the `point`, named by its elements, and its `blocks`.
#' @noRd
read_blocks <- function(start, name) {
  labels <- names(start)
  if (anyNA(labels) || !all(nzchar(labels)) || anyDuplicated(labels)) {
    stop_tmcmc(
      "names", "Each element of `", name, "` needs a name of its own.\nFor one start for each chain, give no names."
    )
  }
  params <- Map(as_param, start, paste0(name, "$", labels))
  values <- lapply(params, `[[`, "value")
  if (sum(lengths(values)) == 0) {
    stop_tmcmc("length", "`", name, "` has no variables.")
  }
  blocks <- Map(params, cumsum(lengths(values)) - lengths(values), f = function(param, before) {
    at <- `attributes<-`(before + seq_along(param$value), attributes(param$value))
    list(kind = param$kind, at = at, lower = param$lower, upper = param$upper)
  })
  variables <- block_variables(blocks, element_labels)
  if (anyDuplicated(variables)) {
    stop_tmcmc("names", "`", name, "` has more than one variable called `", variables[anyDuplicated(variables)], "`.")
  }
  list(point = stats::setNames(unlist(values, use.names = FALSE), variables), blocks = blocks)
}

#' @param labels_of Function of a block's `at`, which returns the names along its dimensions, or `NULL` to number them.
#' @return Character vector: a name for each element of the point.
#' @noRd
block_variables <- function(blocks, labels_of) {
  unlist(Map(names(blocks), block_places(blocks), USE.NAMES = FALSE, f = function(label, at) {
    # The name of a single number is mostly left over, as from `quantile()` or `coef()`.
    if (length(at) == 1 && is.null(dim(at))) label else element_names(label, dim(at) %||% length(at), labels_of(at))
  }))
}

element_labels <- function(at) if (is.null(dim(at))) list(names(at)) else dimnames(at)

#' @param variables Character vector: the elements of the point.
#' @param blocks List of blocks, or `NULL`.
#' @return `variables`. If a block has names, each is named by its position, as in `c("beta[2]" = "beta[wt]")`.
#' @noRd
with_positions <- function(variables, blocks) {
  has_names <- vapply(block_places(blocks), function(at) any(lengths(element_labels(at)) > 0), NA)
  stats::setNames(variables, if (any(has_names)) block_variables(blocks, function(at) NULL))
}

#' @param variables Character vector from `with_positions()`.
#' @noRd
by_position <- function(variables) names(variables) %||% variables

#' @param blocks List of blocks, or `NULL`.
#' @return The blocks as a signature has them, or `NULL`.
#' @noRd
block_places <- function(blocks) if (!is.null(blocks)) lapply(blocks, `[[`, "at")

#' @return Integer vector: the number of each element's block.
#' @noRd
element_blocks <- function(config) {
  sizes <- lengths(block_places(config$blocks))
  rep(seq_along(sizes), sizes)
}

is_constrained <- function(block) !block$kind %in% names(element_kinds)

is_matrix_constraint <- function(block) block$kind %in% c("covariance", "correlation")

#' Add the blocks' own bounds and constraints to those given as `lower` and `upper`
#'
#' @param bounds List from `expand_bounds()`.
#' @param variables Character vector.
#' @return Bounds.
#' @noRd
add_block_bounds <- function(bounds, blocks, variables) {
  gather <- function(f) unlist(lapply(blocks, f), use.names = FALSE)
  Map(check_block_takes_bounds, blocks, names(blocks), list(bounds))
  kinds <- gather(function(block) {
    rep(element_kinds[[if (is_constrained(block)) "constrained" else block$kind]], length(block$at))
  })
  fixed <- kinds == element_kinds[["fixed"]]
  whole <- kinds == element_kinds[["integer"]]
  lower <- pmax(replace(bounds$lower, fixed, -Inf), gather(function(block) block$lower))
  upper <- pmin(replace(bounds$upper, fixed, Inf), gather(function(block) block$upper))
  bounds <- list(lower = ifelse(whole, ceiling(lower), lower), upper = ifelse(whole, floor(upper), upper))
  check_bounds_order(bounds, variables, may_meet = TRUE)
  if (all(kinds == element_kinds[["real"]])) {
    return(bounds)
  }
  constraints <- lapply(unname(Filter(is_constrained, blocks)), constraint_spec, bounds)
  c(bounds, list(kinds = kinds, free = gather(free_block_elements), constraints = constraints))
}

# A gap from a bound that is further out would lose half its digits, so such a bound acts by rejection.
farthest_mapped_bound <- 1e8

#' @return List for `constraint_new()` in C.
#' @noRd
constraint_spec <- function(block, bounds) {
  at <- block$at
  is_matrix <- is_matrix_constraint(block) || block$kind == "simplexes"
  ends <- if (block$kind == "ordered") list(lower = bounds$lower[at[1]], upper = bounds$upper[at[length(at)]])
  c(
    list(type = block$kind, first = at[[1]], k = if (is_matrix) ncol(at) else length(at)),
    if (block$kind == "simplexes") list(rows = nrow(at)), Filter(function(end) abs(end) <= farthest_mapped_bound, ends)
  )
}

#' @param type Character vector: types of constraint.
#' @return Integer vector: the elements of the point that have one.
#' @noRd
constrained_elements <- function(bounds, type) {
  if (length(bounds$constraints) == 0) {
    return(integer())
  }
  constraints <- Filter(function(constraint) constraint$type %in% type, bounds$constraints)
  as.integer(unlist(lapply(constraints, elements_of_constraint)))
}

elements_of_constraint <- function(constraint) {
  constraint$first + seq_len(constraint$k^(1 + is_matrix_constraint(list(kind = constraint$type)))) - 1
}

has_integers <- function(config) length(integer_coordinates(config$bounds)) > 0

has_angles <- function(config) length(constrained_elements(config$bounds, "circular")) > 0

# Under a morph no coordinate is an angle, yet the modes repeat at every turn.
hides_angles <- function(config) has_angles(config) && !is.null(config$bounds$morph)

#' @return Integer vector: the coordinates of the position that are angles.
#' @noRd
angle_coordinates <- function(bounds) {
  if (is.null(bounds$morph)) which(bounds$free %in% constrained_elements(bounds, "circular")) else integer()
}

takes_no_bounds <- function(block) is_matrix_constraint(block) || block$kind == "circular"

check_block_takes_bounds <- function(block, label, bounds) {
  lower <- bounds$lower[c(block$at)]
  upper <- bounds$upper[c(block$at)]
  if (takes_no_bounds(block) && any(is.finite(c(lower, upper)))) {
    stop_tmcmc(
      "bounds", "`lower` and `upper` cannot apply to `", label, "`, which is ",
      if (block$kind == "circular") "an angle" else paste("a", block$kind, "matrix"), ".\n",
      "Name the variables that they are for, or use `param_real()`."
    )
  }
  if (is_constrained(block) && any(lower == upper)) {
    stop_tmcmc(
      "bounds", "Equal bounds cannot fix an element of `", label, "`, because its constraint ties it to the others.\n",
      "Leave that element out of the block."
    )
  }
}

#' @return Integer vector: the elements that determine the block's others.
#' @noRd
free_block_elements <- function(block) {
  at <- block$at
  implied <- switch(block$kind, simplex = , sum_to_zero = 1, simplexes = nrow(at), 0)
  at[if (is_matrix_constraint(block)) c(lower.tri(at, diag = TRUE)) else seq_len(length(at) - implied)]
}

#' @param elements Integer vector: some elements of the point.
#' @return Integer vector: those that add nothing to the others. They mirror an element below the diagonal of a
#'   symmetric matrix, or are the ones on the diagonal beside some correlations.
#' @noRd
redundant_elements <- function(blocks, elements) {
  unlist(use.names = FALSE, lapply(Filter(is_matrix_constraint, blocks), function(block) {
    at <- block$at
    is_there <- matrix(at %in% elements, nrow(at))
    is_diagonal <- row(at) == col(at)
    has_ones <- block$kind == "correlation" && any(is_there & !is_diagonal)
    at[is_there & (upper.tri(at) & t(is_there) | is_diagonal & has_ones)]
  }))
}

constrained_flags <- function(config) seq_len(point_size(config)) %in% elements_of_kind(config$bounds, "constrained")
