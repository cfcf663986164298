# Turns the arguments of `ttmcmc()` into a config, and starting points padded to a fixed size.

#' Give a chain its starting vectors
#'
#' @param init Any object.
#' @return The chain, with `vectors`: a list, which is unnamed if the start is one plain vector.
#' @noRd
assign_vectors <- function(chain, init, max_dim) {
  with_r_stream(chain, function(chain) {
    start <- if (is.function(init)) call_init(init, chain$id) else init
    if (is.matrix(start) && min(dim(start)) > 1) {
      stop_argument(
        "init", "a vector or a named list of vectors", start, "For a start for each chain, give a function."
      )
    }
    chain$vectors <- if (is.list(start)) check_linked_vectors(start) else list(check_numbers(start, "init"))
    if (length(chain$vectors[[1]]) > max_dim) {
      stop_tmcmc("length", "`init` has length ", length(chain$vectors[[1]]), ", but `max_dim` is ", max_dim, ".")
    }
    chain
  })
}

check_linked_vectors <- function(start) {
  labels <- names(start)
  if (length(labels) == 0 || anyNA(labels) || any(labels == "") || anyDuplicated(labels)) {
    stop_tmcmc("names", "Each vector in `init` needs a name of its own.")
  }
  if (length(unique(lengths(start))) > 1) {
    stop_tmcmc("length", "The vectors in `init` must have one length, but they have ", enumerate(lengths(start)), ".")
  }
  Map(check_numbers, start, paste0("init$", labels))
}

#' @param vector_names Character vector: the names of the linked vectors. `NULL` for one plain vector.
#' @return List from `new_config()`, for the padded array that `src/core/layout.h` describes.
#' @noRd
varying_config <- function(target, vector_names, max_dim, lower, upper, scale, settings) {
  if (!is.null(target$dimension)) {
    stop_tmcmc("length", "The target has ", counted(target$dimension, "variable"), ", but it must take any number.")
  }
  vectors <- vector_names %||% "x"
  variables <- c(sprintf("%s[%d]", rep(vectors, each = max_dim), seq_len(max_dim)), "length")
  d <- length(variables)
  bounds <- expand_bounds(lower, upper, vectors)
  padded <- function(bound, open) c(rep(bound, each = max_dim), open)
  model <- list(
    class = "tmcmc_varying", adapt = adapt_scale(),
    target = new_target(
      "varying", target$label, d, target$thread_safe,
      inner = target, vector_names = vector_names,
      layout = list(vectors = length(vectors), longest = as.integer(max_dim), missing = NA_real_)
    ),
    kernel = new_kernel(
      "varying", "transdimensional TMCMC",
      learns_guides = TRUE, sd = expand_to_variables(check_scales(scale, "scale"), "scale", 1, vectors)
    )
  )
  start <- stats::setNames(numeric(d), variables)
  new_config(c(model, settings), start, seq_len(d - 1), padded(bounds$lower, -Inf), padded(bounds$upper, Inf))
}

#' @return The chain, with its `vectors` turned into a `point`.
#' @noRd
pad_start <- function(chain, config) {
  if (!setequal(names(chain$vectors), config$target$vector_names)) {
    stop_tmcmc("names", "`init` gives other names for chain ", chain$id, " than for chain 1.")
  }
  values <- do.call(cbind, chain$vectors[config$target$vector_names %||% 1])
  padded <- matrix(constrain(numeric(config$d), config$bounds)$point[-config$d], ncol = ncol(values))
  padded[seq_len(nrow(values)), ] <- values
  chain$vectors <- NULL
  c(chain, list(point = c(padded, nrow(values))))
}

#' @export
target_spec.tmcmc_target_varying <- function(target, d, names) {
  layout <- target$layout
  for_length <- function(k) {
    c(target_spec(target$inner, k * layout$vectors, NULL), list(vector_names = target$vector_names))
  }
  targets <- lapply(seq_len(layout$longest), for_length)
  list(type = "varying", layout = layout, n_extras = count_extras(target), targets = targets)
}
