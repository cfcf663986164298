# Integrates out the variables that follow a row closely, so that its likelihood is given all the others instead.
# That is valid for any variables. The choice of them decides only how well importance sampling then works.

latent_settings <- list(
  most = 2, # Each further variable makes an integral about 30 times dearer.
  sharers = 20, # A variable that more rows read hardly follows any one of them.
  influence = 0.2, # A row with a larger `p_loo` has one shared variable integrated out, since its k is often too low.
  draws = c(program = 1000, r = 400), # Integrated likelihoods vary little, so these give each to a few percent.
  tried = 2000, # Without a table of terms, each variable takes an evaluation to see which rows read it.
  batches = 20 # Each reports its progress, and makes the table of terms again.
)

#' @param model Observed model.
#' @return List: for each row, the `elements` that it shares with the fewest others, if they can be integrated out; and
#'   the number of rows that are their `sharers`.
#' @noRd
find_latents <- function(model) {
  config <- model$fit$config
  n <- length(model$numbers)
  reads <- if (!is.null(model$weighted$in_r)) reads_in_program(model)
  reads <- if (length(reads) > 0) reads else reads_by_trial(model)
  reads <- reads[!reads[, 2] %in% elements_of_kind(config$bounds, c("fixed", "constrained")), , drop = FALSE]
  counts <- tabulate(reads[, 2], point_size(config))[reads[, 2]]
  sharers <- replace(rep(n, n), reads[order(-counts), 1], sort(counts, decreasing = TRUE))
  is_least <- counts == sharers[reads[, 1]] & counts <= min(latent_settings$sharers, n / 2)
  elements <- unname(split(as.integer(reads[is_least, 2]), factor(reads[is_least, 1], seq_len(n))))
  list(elements = replace(elements, lengths(elements) > latent_settings$most, list(integer())), sharers = sharers)
}

#' @return Matrix of two columns: rows, and elements that they read.
#' @noRd
reads_in_program <- function(model) {
  d <- point_size(model$fit$config)
  terms <- .Call(ffi_term_elements, list(model = model$weighted))
  members <- as.integer(unlist(terms))
  term <- rep(seq_along(terms), lengths(terms))
  is_weight <- members > d
  # A term with the weights of several rows does not show which of them reads what.
  row <- replace(integer(length(terms)), term[is_weight], members[is_weight] - d)
  is_read <- !is_weight & tabulate(term[is_weight], length(terms))[term] == 1
  reads <- cbind(row[term[is_read]], members[is_read])
  reads[!duplicated(reads[, 1] * (d + 1) + reads[, 2]), , drop = FALSE]
}

#' @inherit reads_in_program return
#' @noRd
reads_by_trial <- function(model) {
  points <- spaced_points(model, latent_settings$draws[["r"]])
  values_at <- function(point) c(log_lik_at(model, matrix(point)))
  before <- values_at(points[, 1])
  readers <- lapply(if (nrow(points) <= latent_settings$tried) seq_len(nrow(points)), function(j) {
    moved <- replace(points[, 1], j, points[j, which.max(points[j, ] != points[j, 1])])
    failed <- function(e) if (is_time_limit(e)) stop(e) else seq_along(before)
    tryCatch(which(!(values_at(moved) == before) %in% TRUE), error = failed)
  })
  cbind(as.integer(unlist(readers)), rep(seq_along(readers), lengths(readers)))
}

#' Find the rows whose latent variables are integrated out whatever their Pareto k
#'
#' A row may rule out values of an integer, as a count does of a population's size, and then its k shows nothing.
#'
#' @return Integer vector.
#' @noRd
own_latent_rows <- function(model) {
  elements <- model$latents$elements
  is_integer <- unlist(elements) %in% elements_of_kind(model$fit$config$bounds, "integer")
  has_integer <- seq_along(elements) %in% rep(seq_along(elements), lengths(elements))[is_integer]
  which(lengths(elements) > 0 & model$latents$sharers == 1 | has_integer)
}

count_integrated_draws <- function(model) latent_settings$draws[[if (is.null(model$weighted$in_r)) "r" else "program"]]

integrated_draws <- function(model) {
  spaced_in_chains(model$fit, min(count_integrated_draws(model), length(model$chosen)))
}

#' @param rows Integer vector.
#' @param points Double matrix with a column for each draw.
#' @param weights Numeric vector: those of all rows, in the posterior of the draws.
#' @param progress As in `tmcmc()`.
#' @return Draw x row matrix: log likelihoods with the rows' latent variables integrated out. A column has `NaN` if that
#'   failed, or if the time that is allowed would not do for all rows.
#' @noRd
integrate_latents <- function(model, rows, points, weights = rep(1, length(model$numbers)),
                              progress = model$options$progress) {
  values <- matrix(NaN, if (length(rows) > 0) ncol(points) else 0, length(rows))
  if (length(rows) == 0) {
    return(values)
  }
  config <- model$fit$config
  bounds <- declared_bounds(config$bounds) %||% expand_bounds(-Inf, Inf, config$variables)
  request <- list(
    model = model$weighted, d = nrow(points), points = points, weights = as.double(weights),
    lower = unname(bounds$lower), upper = unname(bounds$upper)
  )
  describe <- function(row) {
    latents <- model$latents$elements[[row]]
    is_integer <- as.integer(bounds$kinds[latents] %||% (0 * latents) == element_kinds[["integer"]])
    list(weight = nrow(points) + row, latents = latents[order(-is_integer)], is_integer = sort(is_integer, TRUE))
  }
  # The first row alone shows the pace.
  batches <- split(seq_along(rows), ceiling((seq_along(rows) - 1) * latent_settings$batches / length(rows)))
  in_paced_batches(batches, "Integrating", progress, model$options$deadline, function(at) {
    listed <- list(observations = lapply(rows[at], describe))
    values[, at] <<- in_target(model, .Call(ffi_integrate_latents, c(request, listed)))
  })
  values
}

#' Work through some batches with a progress bar, and give up as soon as they are sure to end too late
#'
#' @param batches List of vectors.
#' @param stage String, for the bar.
#' @param deadline Number, on the clock of `elapsed_seconds()`.
#' @param work Function of a batch.
#' @return Number: the seconds that all batches took, or would take.
#' @noRd
in_paced_batches <- function(batches, stage, progress, deadline, work) {
  display <- progress_display(progress)
  started <- elapsed_seconds()
  shares <- cumsum(lengths(batches)) / sum(lengths(batches))
  needed <- 0
  for (k in seq_along(batches)) {
    work(batches[[k]])
    spent <- elapsed_seconds() - started
    needed <- spent / shares[[k]]
    # Setting up may be most of a quick batch's time.
    is_late <- k < length(batches) && spent > min(quiet_seconds, deadline - started) && started + needed > deadline
    if (!is.null(display) && (is.function(progress) || spent > report_seconds)) {
      time <- if (k < length(batches)) paste("about", format_seconds(needed - spent), "left") else ""
      display(list(stage = stage, share = shares[[k]], time = time), end = is_late || k == length(batches))
    }
    if (is_late) break
  }
  needed
}
