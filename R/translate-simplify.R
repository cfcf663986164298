# Makes a second program, with the long sums of the first in a simpler form. It gives up wherever that form is not
# finite, and the first program then runs, so the edges of R's functions stay as they are. Warm-up reads the model's
# structure from the first. docs/translation.md describes the whole.
#
# A *source* is an environment that reads the first program:
#   program, names, lengths, starts   its instructions' operations, operand and result lengths, and addresses
#   pieces   what its cells are in the second program: its inputs, constants, each array, and then each result
#   bounds   the address at which each piece starts
#   leaves   the values for the names in trees; see translate-simplify-rules.R
#   origins  for a leaf that is a vector, its addresses

# A shorter sum takes less time than finding its simpler form would ever save.
shortest_simplified <- 20

# A longer program is a loop that was written out, and has no long sums to speak of.
most_simplified <- 500

# Shared results are written out in a tree, so its depth must be limited.
deepest_tree <- 12

#' @param program List from `finished_program()`, without solvers.
#' @return The second program, after the rewrites of src/program/quicken.h, or `NULL` if it would be much the same.
#' @noRd
second_program <- function(program) {
  first_builder <- tracer$builder
  # Simpler sums may make it too large, and the first is enough.
  simpler <- tryCatch(simplified_program(program), tmcmc_refusal = function(e) NULL)
  .Call(ffi_builder_quicken, if (is.null(simpler)) first_builder else tracer$builder) %||% simpler
}

#' @param program List from `ffi_builder_finish()` in C.
#' @return The program with simpler sums, or `NULL` if it would be the same.
#' @noRd
simplified_program <- function(program) {
  code <- program$code
  names <- program$operations[code[1, ] + 1]
  is_long_sum <- code[2, ] >= shortest_simplified & names %in% Filter(is_sum, program$operations)
  if (!any(is_long_sum) || length(names) > most_simplified) {
    return(NULL)
  }
  source <- new_source(program, names)
  start_tracer(program$inputs, list())
  is_changed <- FALSE
  for (i in seq_along(names)) {
    value <- if (is_long_sum[i]) simplified_sum(summand_tree(source, i), code[2, i], source)
    is_changed <- is_changed || !is.null(value)
    # A long result often serves only a sum that is simplified, so it waits until something reads it.
    if (source$lengths["result", i] < shortest_simplified) {
      set_piece(source, i, value %||% emit_again(source, i))
    }
  }
  if (is_changed) .Call(ffi_builder_finish, tracer$builder)
}

is_sum <- function(name) {
  record <- operation_record(name)
  record$is_reduction && identical(record$folded, "add")
}

instruction_lengths <- function(program) {
  `rownames<-`(.Call(ffi_instruction_lengths, program), c(1:4, "result", "is_elementwise"))
}

new_source <- function(program, names) {
  lengths <- instruction_lengths(program)
  results <- lengths["result", ]
  inputs <- complex(real = seq_len(program$inputs) - 1, imaginary = double_type)
  given <- c(list(inputs, program$constants), program$arrays)
  bounds <- cumsum(c(0, base::lengths(given), results))
  list2env(parent = emptyenv(), list(
    program = program, names = names, lengths = lengths, starts = bounds[length(given) + seq_along(results)],
    pieces = c(given, vector("list", length(results))), bounds = bounds, n_given = length(given),
    leaves = new.env(), origins = new.env()
  ))
}

# A run of addresses takes twice the memory of as many data, so a list with its first stands for it.
set_piece <- function(source, i, value) {
  is_long <- is.complex(value) && length(value) >= shortest_simplified && source$names[i] != "gather"
  source$pieces[[source$n_given + i]] <- if (is_long) list(first = Re(value[1])) else value
}

# Adds instruction `i` to the second program, after those that it reads and that still wait. A chain of them may be too
# long for recursion.
emit_waiting <- function(source, i) {
  is_waiting <- vapply(source$pieces[source$n_given + seq_len(i)], is.null, NA)
  is_read <- seq_len(i) == i
  for (j in i:1) {
    for (addresses in if (is_read[j] && is_waiting[j]) operand_addresses(source, j)) {
      ends <- findInterval(c(min(addresses), max(addresses)), source$starts)
      is_read[ends[1]:ends[2]] <- TRUE
    }
  }
  for (j in which(is_read & is_waiting)) {
    set_piece(source, j, emit_again(source, j))
  }
}

#' @return The values of some cells. A whole array is not copied, and so keeps its attributes.
#' @noRd
read_cells <- function(source, addresses) {
  ends <- findInterval(c(min(addresses), max(addresses)), source$bounds)
  if (ends[1] == ends[2]) {
    return(with_type(read_piece(source, ends[1], addresses), double_type))
  }
  values <- complex(length(addresses))
  pieces <- findInterval(addresses, source$bounds)
  for (places in split(seq_along(addresses), pieces)) {
    values[places] <- read_piece(source, pieces[places[1]], addresses[places])
  }
  with_type(values, double_type)
}

read_piece <- function(source, number, addresses) {
  if (is.null(source$pieces[[number]])) {
    emit_waiting(source, number - source$n_given)
  }
  piece <- source$pieces[[number]]
  if (is.list(piece)) {
    complex(real = addresses + (piece$first - source$bounds[number]), imaginary = double_type)
  } else if (length(addresses) == length(piece) && is_run(addresses)) {
    with_double_values(piece)
  } else {
    with_double_values(piece[addresses - (source$bounds[number] - 1)])
  }
}

with_double_values <- function(value) if (is.integer(value) || is.logical(value)) as.double(value) else value

is_run <- function(addresses) {
  addresses[length(addresses)] - addresses[1] == length(addresses) - 1 && !is.unsorted(addresses, strictly = TRUE)
}

#' @return List with the addresses that each operand of instruction `i` reads.
#' @noRd
operand_addresses <- function(source, i) {
  code <- source$program$code[, i]
  if (source$names[i] == "gather") {
    return(list(source$program$addresses[code[3] + seq_len(code[2])]))
  }
  lengths <- source$lengths[1:4, i]
  lapply(which(lengths > 0), function(j) code[5 + j]:(code[5 + j] + lengths[j] - 1))
}

emit_again <- function(source, i) {
  name <- source$names[i]
  operands <- unname(lapply(operand_addresses(source, i), read_cells, source = source))
  sizes <- source$program$code[2:4, i]
  record <- operation_record(name)
  if (name == "gather") {
    operands[[1]]
  } else if (record$is_reduction && record$has_element_kind) {
    # The builder fuses these again, and knows which operands vary.
    emit("sum", do.call(emit, c(record$mapped, operands)))
  } else {
    do.call(emit, c(name, operands, list(sizes = if (sizes[2] > 0) sizes)))
  }
}

#' @return The tree of what the sum in instruction `i` adds up.
#' @noRd
summand_tree <- function(source, i) {
  operands <- lapply(unname(operand_addresses(source, i)), cells_tree, source)
  mapped <- operation_record(source$names[i])$mapped
  if (is.null(mapped)) operands[[1]] else operation_tree(mapped, operands)
}

#' @return The instruction whose whole result is at these addresses, or `NA`.
#' @noRd
producer_of <- function(addresses, source) {
  i <- match(addresses[1], source$starts)
  if (isTRUE(source$lengths["result", i] == length(addresses)) && is_run(addresses)) i else NA
}

#' Describe some cells of the first program
#'
#' @param addresses Integer vector.
#' @return A tree. Its leaves are numbers, and names that begin with `k` for a constant vector, `s` for a single
#'   dependent value, `m` for a constant matrix times a vector, and `v` for any other vector.
#' @noRd
cells_tree <- function(addresses, source, depth = deepest_tree) {
  i <- if (length(addresses) > 1 && depth > 0) producer_of(addresses, source) else NA
  if (!is.na(i) && source$lengths["is_elementwise", i] == 1) {
    operands <- lapply(unname(operand_addresses(source, i)), cells_tree, source, depth - 1)
    return(operation_tree(source$names[i], operands))
  }
  tree_leaf(addresses, source, i)
}

leaf_name <- function(kind, addresses) paste0(kind, addresses[1], "_", length(addresses))

tree_leaf <- function(addresses, source, i) {
  # Reading a long leaf again would only make garbage.
  known <- Find(function(name) !is.null(source$leaves[[name]]), leaf_name(c("k", "m", "v"), addresses))
  if (!is.null(known)) {
    return(as.name(known))
  }
  leaf <- (if (length(addresses) > 1) product_leaf(source, i, addresses)) %||%
    without_attributes(read_cells(source, addresses))
  if (is.numeric(leaf) && length(leaf) == 1) {
    return(leaf)
  }
  kind <- if (is.list(leaf)) "m" else if (!is.complex(leaf)) "k" else if (length(leaf) == 1) "s" else "v"
  name <- leaf_name(kind, addresses)
  source$leaves[[name]] <- leaf
  source$origins[[name]] <- if (identical(source$names[i], "gather")) operand_addresses(source, i)[[1]] else addresses
  as.name(name)
}

#' @param i An instruction, or `NA`.
#' @return List: the constant `matrix` and the `vector` that it multiplies, with their product's `addresses`; or `NULL`.
#' @noRd
product_leaf <- function(source, i, addresses) {
  if (identical(source$names[i], "matrix_product") && source$program$code[3, i] == 1) {
    parts <- lapply(operand_addresses(source, i), read_cells, source = source)
    n <- source$lengths["result", i]
    if (!is.complex(parts[[1]])) {
      has_form <- is.matrix(parts[[1]]) && nrow(parts[[1]]) == n
      list(matrix = if (has_form) parts[[1]] else matrix(parts[[1]], n), vector = parts[[2]], addresses = addresses)
    }
  }
}

#' Add a tree's instructions to the second program
#'
#' @param rows Integer vector: the rows that are wanted, or `NULL` for all.
#' @noRd
emit_tree <- function(tree, source, rows = NULL) {
  if (is.call(tree)) {
    operands <- lapply(as.list(tree)[-1], emit_tree, source, rows)
    name <- as.character(tree[[1]])
    operation <- if (name == "(") identity else traced_functions[[name]] %||% function(...) emit(name, ...)
    return(do.call(operation, operands))
  }
  leaf <- if (is.symbol(tree)) source$leaves[[as.character(tree)]] else tree
  if (is.null(rows) || length(leaf) == 1) {
    if (is.list(leaf)) read_cells(source, leaf$addresses) else leaf
  } else if (is.list(leaf)) {
    matrix_times(leaf$matrix[rows, , drop = FALSE], leaf$vector)
  } else {
    with_double_type(leaf[rows])
  }
}

matrix_times <- function(x, y) emit("matrix_product", x, y, sizes = c(nrow(x), 1L, ncol(x)))
