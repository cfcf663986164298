# The rules that move or pick the values of a sparse matrix, and compute nothing.

check_only_values_vary <- function(fun, arguments) {
  places <- match_arguments(if (is.primitive(fun)) function(x, i, j, drop, value) NULL else fun, arguments)
  others <- places[setdiff(names(places), c("x", "data", "diagonals", "value", "..."))]
  if (is_dependent(arguments[unlist(others)])) {
    refuse("a size or an index depends on a parameter")
  }
}

#' Let R move dependent values about, as codes
#'
#' A second call with other codes tells them from constants, and shows that R did nothing else with them.
#' @noRd
rearrange_sparse <- function(fun, arguments) {
  check_only_values_vary(fun, arguments)
  pool <- function(value) {
    if (inherits(value, "tmcmc_sparse")) {
      triplets(value)$entries
    } else if (is.list(value)) {
      do.call(rbind, lapply(value, pool))
    } else if (is.complex(value)) {
      as_entries(value)
    }
  }
  entries <- pool(arguments) %||% as_entries(NULL)
  entries <- entries[are_addresses(entries[, 1]), , drop = FALSE]
  other <- function(codes) 2 * codes + 1
  results <- lapply(c(identity, other), function(recode) {
    code <- function(values) {
      as.double(ifelse(are_addresses(values), recode(match(Re(values), Re(entries[, 1]))), Re(values)))
    }
    do.call(fun, with_empty_indices(encoded(arguments, code)))
  })
  parts <- lapply(results, triplets)
  codes <- lapply(parts, function(part) Re(part$entries[, 1]))
  is_code <- (codes[[1]] != codes[[2]]) %in% TRUE
  if (!identical(parts[[1]][1:2], parts[[2]][1:2]) || any(codes[[2]][is_code] != other(codes[[1]][is_code]))) {
    refuse("it does more than rearrange values that depend on a parameter")
  }
  parts <- parts[[1]]
  parts$entries[is_code, ] <- entries[codes[[1]][is_code], ]
  if (is_sparse(results[[1]])) from_triplets(parts) else with_form(as_plain_matrix(parts), densified(results[[1]]))
}

#' @param code Function from values to doubles.
#' @return The value, with doubles for all that is dependent.
#' @noRd
encoded <- function(value, code) {
  if (inherits(value, "tmcmc_sparse")) {
    with_slot(probe_of(value), "x", code(value[[1]]))
  } else if (is.complex(value)) {
    `attributes<-`(code(c(value)), attributes(value))
  } else {
    if (is.list(value) && !is.object(value)) lapply(value, encoded, code) else value
  }
}

with_slot <- function(object, name, value) {
  methods::slot(object, name) <- value
  object
}
