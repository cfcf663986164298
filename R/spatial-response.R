# Reads the counts of a survey from its model frame.

#' @param response Any object.
#' @param weights Language object, or `NULL`.
#' @return String: the family for a user who chose none.
#' @noRd
implied_family <- function(response, weights) {
  is_binomial <- if (is.factor(response)) {
    # A factor of other numbers holds counts that were read as text.
    nlevels(response) <= 2 && !any(grepl("^([2-9]|[0-9]{2,})$", levels(response)))
  } else if (is.numeric(response)) {
    NCOL(response) == 2 || !is.null(weights) && any(as.double(response) %% 1 != 0, na.rm = TRUE)
  } else {
    is.logical(as_yes_or_no(response))
  }
  if (is_binomial) "binomial" else "poisson"
}

#' @param response Any object.
#' @return It, as a logical if it is text such as "true" and "false", or "Yes" and "No".
#' @noRd
as_yes_or_no <- function(response) {
  words <- if (is.character(response)) plain_labels(response[!is.na(response)])
  is_known <- length(words) > 0 && all(words %in% c("true", "yes", "false", "no"))
  if (is_known) replace(rep(NA, length(response)), !is.na(response), words %in% c("true", "yes")) else response
}

#' @return List: `count`, and `trials` for the binomial.
#' @noRd
read_response <- function(frame, family) {
  response <- as_yes_or_no(frame[[1]])
  label <- names(frame)[1]
  rows <- frame[["(row)"]]
  if (family == "binomial" && is.factor(response) && nlevels(response) <= 2) {
    response <- response != levels(response)[1]
  }
  check_response_type(response, family, label)
  counts <- matrix(as.double(response), length(rows))
  if (!is.null(frame[["(weights)"]])) {
    counts <- weigh_proportions(counts, frame[["(weights)"]], family, label, rows)
  }
  refuse_rows(counts < 0, label, "must not be negative", counts, rows)
  hint <- if (all(counts <= 1)) "For proportions, give `family = binomial`, and the numbers of trials as `weights`."
  refuse_rows(abs(counts - round(counts)) > 1e-8, label, "must hold whole numbers", counts, rows, hint)
  counts <- round(counts)
  if (family != "binomial") list(count = counts[, 1], trials = NULL) else read_trials(counts, label, rows)
}

check_response_type <- function(response, family, label) {
  if (!(is.numeric(response) || is.logical(response)) || NCOL(response) > 1 + (family == "binomial")) {
    wanted <- if (family == "binomial") "`cbind(successes, failures)` or one trial" else "a vector of counts"
    stop_tmcmc("data", "The response `", label, "` must be ", wanted, ", not ", describe_value(response), ".")
  }
}

#' @param counts Matrix: one trial in each row, or the successes and failures.
#' @noRd
read_trials <- function(counts, label, rows) {
  if (ncol(counts) == 1) {
    refuse_rows(counts > 1, label, "must be 0 or 1, or else `cbind(successes, failures)`", counts, rows)
    counts <- cbind(counts, 1 - counts)
  }
  refuse_rows(rowSums(counts) == 0, label, "must have at least one trial", rowSums(counts), rows)
  list(count = counts[, 1], trials = rowSums(counts))
}

#' Turn proportions, and their numbers of trials, into successes and failures
#'
#' @param shares Matrix: the response.
#' @return Matrix with two columns.
#' @noRd
weigh_proportions <- function(shares, weights, family, label, rows) {
  if (family != "binomial" || ncol(shares) > 1) {
    stop_tmcmc(
      "argument", "`weights` are the numbers of trials behind binomial proportions, so they need `family = binomial` ",
      "and a response of one column.\nFor the effort behind a count, use `offset = log(effort)`."
    )
  }
  is_whole <- abs(weights - round(weights)) < 1e-8
  refuse_rows(!(is_whole & weights >= 1), "weights", "must be whole numbers of trials, from 1", weights, rows)
  hint <- if (all(shares <= 100)) "Divide percentages by 100, and counts by the numbers of trials."
  refuse_rows(shares < 0 | shares > 1, label, "must be a proportion, from 0 to 1", shares, rows, hint)
  successes <- round(shares * weights)
  gap <- abs(shares * weights - successes)
  # A proportion that was rounded to two decimals can be this far off.
  refuse_rows(gap > 0.00501 * weights, label, "times `weights` must be a whole number", shares * weights, rows)
  if (any(gap > 0.01)) {
    warn_rows("rounded", label, rows[gap > 0.01], "times `weights` is not whole", "It has been rounded.")
  }
  cbind(successes, round(weights) - successes)
}

#' @param survey List from `read_survey()`, for a user who chose no family.
#' @noRd
warn_if_presences <- function(survey) {
  if (all(survey$count <= 1) && any(survey$count == 1)) {
    warn_rows(
      "family", deparse1(survey$formula[[2]]), survey$rows, "is only yes or no, but is fitted as a Poisson count",
      "For presence and absence, give `family = binomial`. If these are counts, say `family = poisson`."
    )
  }
}
