#' Summarise and plot a fit of varying dimension
#'
#' Without `dimension`, these describe the length. With it, they describe the variables in the draws
#' of that length.
#'
#' @param object,x The result of [ttmcmc()].
#' @param dimension Whole number, or `NULL`.
#' @param order_by String: the name of a vector (`"x"` for a plain one). The components of each draw
#'   are sorted by it, which gives a meaning to the labels of exchangeable components. `NULL` leaves
#'   them as they are.
#' @inheritParams summary.tmcmc_fit
#' @return `summary()` returns a data frame. Without `dimension` it has a row for each length up to
#'   the greatest that was drawn: `dimension`, `probability` and its Monte Carlo error `mcse`. With
#'   it, there is a row for each variable: `variable`, `mean`, `sd` and the quantiles.
#' @examples
#' target <- function(x) dpois(length(x), 3, log = TRUE) + sum(dnorm(x, log = TRUE))
#' fit <- ttmcmc(target, 0, max_dim = 12, chains = 2, seed = 1)
#' summary(fit)
#' plot(fit)
#' summary(fit, dimension = 3, order_by = "x")
#' plot(fit, dimension = 3, order_by = "x")
#' @export
summary.tmcmc_varying <- function(object, dimension = NULL, order_by = NULL, probs = c(0.05, 0.5, 0.95), ...) {
  check_no_dots(...)
  fit <- read_fit(object)
  if (is.null(dimension)) {
    stop_without_dimension(c(order_by = !is.null(order_by), probs = !missing(probs)))
    table <- dimension_table(dimensions(fit))
    return(structure(table, advice = advise_varying(fit), class = c("tmcmc_summary", "data.frame")))
  }
  probs <- check_probs(probs)
  draws <- draws_of_length(fit, dimension, order_by)
  draws <- cbind(draws, as.matrix(fit)[c(dimensions(fit) == dimension), derived_variables(fit$config), drop = FALSE])
  values <- t(apply(draws, 2, describe_draws, probs))
  table <- data.frame(variable = colnames(draws), values, check.names = FALSE)
  structure(table, class = c("tmcmc_summary", "data.frame"))
}

#' @param is_given Logical vector, named by arguments that describe the draws of one length.
#' @noRd
stop_without_dimension <- function(is_given) {
  if (any(is_given)) {
    name <- names(which(is_given))[1]
    stop_tmcmc("argument", "`", name, "` applies only if you give a `dimension`.", fields = list(argument = name))
  }
}

#' @param lengths Matrix from `dimensions()`.
#' @noRd
dimension_table <- function(lengths) {
  probability <- tabulate(lengths) / length(lengths)
  mcse <- vapply(seq_along(probability), function(k) convergence_diagnostics(1 * (lengths == k))[["mcse_mean"]], 0)
  data.frame(dimension = seq_along(probability), probability, mcse)
}

#' @return Draw x variable matrix.
#' @noRd
draws_of_length <- function(fit, dimension, order_by) {
  layout <- fit$config$target$layout
  k <- check_count(dimension, "dimension", max = layout$longest)
  rows <- which(dimensions(fit) == k)
  if (length(rows) == 0) {
    stop_tmcmc(
      "argument", "No draw has `dimension` ", k, ". The lengths drawn are ",
      enumerate(sort(unique(c(dimensions(fit)))), 20), "."
    )
  }
  columns <- outer(seq_len(k), layout$longest * (seq_len(layout$vectors) - 1), "+")
  draws <- matrix(vapply(columns, function(j) fit$draws[, , j][rows], numeric(length(rows))), length(rows))
  if (!is.null(order_by)) {
    vectors <- fit$config$target$vector_names %||% "x"
    key <- draws[, (match(check_choice(order_by, "order_by", vectors), vectors) - 1) * k + seq_len(k), drop = FALSE]
    sorted <- c(matrix(order(row(key), key), ncol = k, byrow = TRUE))
    draws[] <- matrix(draws, ncol = layout$vectors)[sorted, ]
  }
  structure(draws, dimnames = list(NULL, fit_variables(fit)[columns]))
}

#' @export
monitored_fit.tmcmc_varying <- function(fit) {
  is_certain <- has_certain_length(fit)
  # Only these exist in every draw.
  derived <- derived_variables(fit$config)
  labels <- list(iteration = NULL, chain = NULL, variable = c("the dimension", "the log density", derived))
  series <- c(dimensions(fit), fit$log_density, fit$draws[, , derived])
  fit$draws <- array(series, c(dim(fit$log_density), length(labels$variable)), labels)
  if (is_certain) {
    fit$draws <- fit$draws[, , -1, drop = FALSE]
  }
  fit
}

#' @rdname summary.tmcmc_varying
#' @export
print.tmcmc_varying <- function(x, digits = 3, ...) {
  check_print_arguments(...)
  if (print_if_empty(x)) {
    return(invisible(x))
  }
  fit <- read_fit(x)
  print_paragraphs(fit_header(fit), gap = FALSE)
  cat("\n")
  table <- summary(fit)
  print_table(table[table$probability > 0, ], digits, ...)
  print_paragraphs(attr(table, "advice"))
  invisible(x)
}
