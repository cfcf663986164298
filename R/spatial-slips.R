# Warns about data that are legal, but that are far likelier a slip than the truth. Each check is meant to stay silent
# on a healthy survey, and so lets doubtful cases pass.

# What loggers, statistics packages and rasters write for a missing value. Larger ones are the limits of a float.
no_data_codes <- c(
  outer(c(-1, 1), c(10^(2:9) - 1, 10^(2:5) - 0.1, 10^(2:5) - 0.01, 2^15 - 1, 2^31 - 1)), -2^15, 2^16 - 1, -2^31
)
least_huge_code <- 1e20

# A healthy survey fails a test of chance this seldom.
false_alarm_rate <- 1e-5

#' @param columns Data frame: the variables of a formula.
#' @noRd
warn_if_no_data_codes <- function(columns) {
  for (name in names(Filter(function(x) is.numeric(x) && is.null(dim(x)), columns))) {
    x <- columns[[name]]
    is_code <- is.finite(x) & (x %in% no_data_codes | abs(x) >= least_huge_code)
    codes <- Filter(function(code) stands_apart(code, x[is.finite(x) & !is_code]), unique(x[is_code]))
    if (length(codes) > 0) {
      warn_rows(
        "no_data", name, which(x %in% codes),
        paste0("has the value ", enumerate(number_text(codes)), ", which looks like a code for no data"),
        paste0("Make it `NA`, as by reading the file with `na.strings = c(\"NA\", \"", number_text(codes[1]), "\")`.")
      )
    }
  }
}

#' @param others Numeric vector: the column's values that are no codes.
#' @return Flag. A short code such as 99 is a likely number too, so it must be further out.
#' @noRd
stands_apart <- function(code, others) {
  if (length(others) == 0) {
    return(FALSE)
  }
  gap <- max(min(others) - code, code - max(others))
  code < 0 && min(others) >= 0 || length(others) >= 5 && gap > diff(range(others)) * if (abs(code) < 100) 3 else 1
}

#' Warn if more rows equal an earlier one than repeat visits would by chance
#'
#' Such copies look like counts with no noise of their own.
#'
#' @param data Data frame: the rows in use.
#' @noRd
warn_if_copied_rows <- function(survey, data) {
  if (!anyDuplicated(survey$site)) {
    return(invisible())
  }
  columns <- lapply(Filter(function(x) is.atomic(x) && is.null(dim(x)), data), function(x) match(x, x))
  # A column of row numbers, as write.csv() adds, tells no copy from its original.
  has_fractions <- function(x) is.double(x) && any(unclass(x) %% 1 != 0, na.rm = TRUE)
  is_numbering <- !vapply(columns, anyDuplicated, 0L) & !vapply(data[names(columns)], has_fractions, NA)
  columns <- columns[!is_numbering | names(columns) %in% all.vars(survey$formula)]
  values <- lapply(c(list(survey$count, survey$trials, survey$offset), asplit(survey$design, 2)), c)
  is_copy <- duplicated(Reduce(split_groups, c(columns, values[lengths(values) > 0]), match(survey$site, survey$site)))
  chances <- chances_of_copy(survey, columns, is_copy)
  tells <- chances < most_telling_chance
  tail <- stats::pbinom(sum(is_copy[tells]) - 1, sum(tells), mean(chances[tells]), lower.tail = FALSE)
  if (any(is_copy[tells]) && tail < false_alarm_rate) {
    warn_rows(
      "copies", deparse1(survey$formula[[2]]), survey$rows[is_copy],
      "and all other columns are identical to those of an earlier row, more often than chance allows",
      paste(
        "Copies make the counts look less variable than they are. If rows were pasted in twice, keep",
        "`data[!duplicated(data), ]`. If they are true repeats, add a column that numbers the visits."
      )
    )
  }
}

# A row that is likelier than this to match by chance says next to nothing.
most_telling_chance <- 0.8

#' @param columns List of integer vectors that are equal where the data's columns are.
#' @return Numeric vector: about the most chance that each row has of equalling an earlier one at its site; 1 for the
#'   first.
#' @noRd
chances_of_copy <- function(survey, columns, is_copy) {
  earlier <- stats::ave(survey$site, survey$site, FUN = seq_along) - 1
  # No mean makes a count likelier than the count itself does.
  each <- exp(count_log_probabilities(survey, survey$count, Inf))
  # Presences are often all alike at a site, but not at every site.
  if (all(is_copy[earlier > 0])) {
    is_rare <- tabulate(match(survey$count, survey$count))[match(survey$count, survey$count)] <= length(each) / 2
    each[is_rare] <- pmin(each[is_rare], 0.7)
  }
  site <- survey$site[!is_copy]
  pairs <- function(groups) sum(choose(tabulate(groups), 2))
  for (column in lapply(columns[!names(columns) %in% all.vars(survey$formula[[2]])], `[`, !is_copy)) {
    # A measurement that differs within sites, such as an age, seldom repeats at one. Allow three times its usual rate.
    if (length(unique(column)) > length(column) / 2 && pairs(site) > 0) {
      at_sites <- max(pairs(split_groups(match(site, site), column)), 0.1) / pairs(site)
      each <- pmin(each, 3 * max(at_sites, pairs(column) / choose(length(column), 2)))
    }
  }
  replace(1 - (1 - each)^earlier, earlier == 0, 1)
}

# As a log, this is an exposure of 1e13. Offsets that differ by the second would overflow.
implausible_offset <- c(value = 30, spread = 100)

#' Question each offset that has no `log()`, is positive, and behaves like an exposure
#'
#' @param frame Model frame.
#' @noRd
warn_if_offset_not_logged <- function(survey, frame) {
  for (i in attr(survey$terms, "offset")) {
    piece <- attr(survey$terms, "variables")[[i + 1]][[2]]
    values <- as.double(frame[[i]])
    label <- if (is.language(piece)) deparse1(piece) else "offset"
    sign <- if (all(values >= 0) && !any(c("log", "log1p", "qlogis") %in% all.names(piece))) {
      sign_of_exposure(values, label, survey)
    }
    if (!is.null(sign)) {
      raise <- if (diff(range(values)) > implausible_offset[["spread"]]) stop_tmcmc else warn_tmcmc
      raise(
        "offset", "The offset `", label, "` runs from ", format_range(values, function(x) number_text(signif(x, 3))),
        ", and ", sign, ". An offset is added to the ", if (is.null(survey$trials)) "log of the mean" else "log odds",
        ".\nFor an effort, an area or a population, write `log(", label, ")`.",
        fields = list(column = label)
      )
    }
  }
}

#' @param values Numeric vector: one offset, none of it negative.
#' @return String: why it looks like an exposure. `NULL` if it does not.
#' @noRd
sign_of_exposure <- function(values, label, survey) {
  if (max(values) > implausible_offset[["value"]]) {
    "is too large to be a log"
  } else if (!is.null(survey$trials) || min(values) == 0 || grepl("log|^ln", label, ignore.case = TRUE)) {
    NULL
  } else if (all(values == round(values)) && length(unique(values)) > 1) {
    "holds whole numbers, as logs hardly do"
  } else if (follows_log(values, survey)) {
    "the counts grow in proportion to it, not to its exponential"
  }
}

# A wrong offset whose slope is nearer to 1 than this does little harm, and is hard to tell from a field.
harmless_slope_gap <- 0.4

#' @return Flag: whether a regression clearly rejects a slope of 1 on the values, and is near one on their logs.
#' @noRd
follows_log <- function(values, survey) {
  others <- cbind(1, survey$design)
  slope_on <- function(x) {
    offset <- survey$offset - values
    fit <- suppressWarnings(stats::glm.fit(cbind(x, others), survey$count, offset = offset, family = stats::poisson()))
    own <- qr.resid(qr(sqrt(fit$weights) * others), sqrt(fit$weights) * x)
    residuals <- (survey$count - fit$fitted.values) / sqrt(fit$weights)
    # The field makes the sites vary more than Poisson counts do. Take the larger of two errors that allow for that.
    variances <- c(sum(rowsum(own * residuals, survey$site)^2) / sum(own^2), sum(residuals^2) / max(survey$site))
    c(gap = abs(fit$coefficients[[1]] - 1), error = sqrt(max(variances) / sum(own^2)))
  }
  slopes <- tryCatch(cbind(slope_on(values), slope_on(log(values))), error = function(e) matrix(NA, 2, 2))
  least <- max(harmless_slope_gap, -stats::qt(false_alarm_rate, max(max(survey$site) - ncol(others), 1)) * slopes[2, 1])
  isTRUE(slopes[1, 1] > least && slopes[1, 2] < harmless_slope_gap + 2 * slopes[2, 2])
}

#' @param data Data frame: the rows in use.
#' @return Named list: the range of each numeric column that the covariates use, apart from the coordinates.
#' @noRd
covariate_spans <- function(survey, data) {
  pieces <- as.list(attr(survey$terms, "variables"))[-1][-c(1, attr(survey$terms, "offset"))]
  names <- setdiff(intersect(unlist(lapply(pieces, all.vars)), names(data)), all.vars(survey$coords))
  columns <- Filter(function(x) is.numeric(x) && any(is.finite(x)), as.list(data)[names])
  if (length(columns) > 0) lapply(columns, function(x) as.double(range(x, finite = TRUE)))
}

#' Warn about a covariate of `newdata` that mostly lies far outside the survey's values, or is shrunk towards zero
#'
#' @param newdata Data frame.
#' @noRd
warn_if_other_units <- function(newdata, survey) {
  for (name in intersect(names(survey$spans), names(Filter(is.numeric, newdata)))) {
    span <- survey$spans[[name]]
    x <- newdata[[name]]
    x[!is.finite(x) | x %in% no_data_codes & (x < span[1] | x > span[2])] <- NA
    is_far <- x < span[1] - diff(span) | x > span[2] + diff(span)
    is_shrunk <- length(unique(x)) >= 10 && max(abs(x), na.rm = TRUE) < max(abs(span)) / 50
    if (is_shrunk || isTRUE(mean(is_far, na.rm = TRUE) > 1 / 3)) {
      ends <- function(x) format_range(x[!is.na(x)], function(x) number_text(signif(x, 4)))
      warn_rows(
        "units", name, which(if (is_shrunk) !is.na(x) else is_far),
        paste0("runs from ", ends(x), " in `newdata`, but from ", ends(span), " in the survey"),
        "Give it in the survey's units. If it is in them, the prediction rests on an extrapolation."
      )
    }
  }
}

# The others explain this share of a column's variance if it is a total less its parts, rounded to whole percents.
collinear_share <- 0.998

#' Warn if only the prior tells some coefficients apart
#'
#' Powers and products of one variable are left alone, unless they are exactly collinear.
#'
#' @param model List from `new_count_model()`.
#' @noRd
warn_if_collinear <- function(survey, model) {
  design <- survey$design
  decomposition <- qr(design, tol = 1e-11)
  aliased <- decomposition$pivot[seq_len(ncol(design)) > decomposition$rank]
  inputs <- lapply(attr(survey$terms, "term.labels"), function(label) all.vars(str2lang(label)))
  term <- attr(design, "assign")
  is_explained <- function(j) {
    is_apart <- vapply(inputs, function(other) !any(other %in% inputs[[term[j]]]), NA)
    others <- cbind(1, design[, term %in% which(is_apart), drop = FALSE])
    centred <- design[, j] - mean(design[, j])
    sum(qr.resid(qr(others), centred)^2) < (1 - collinear_share) * sum(centred^2)
  }
  if (length(aliased) == 0 && nrow(design) > 2 * ncol(design)) {
    aliased <- Find(is_explained, rev(which(term > 0 & !duplicated(term))))
  }
  if (length(aliased) > 0 && any(coefficient_prior_root(model) != 0)) {
    warn_tmcmc(
      "collinear", "The covariates are collinear: the others determine ",
      enumerate(backtick(colnames(design)[aliased])),
      ", or nearly. Their separate coefficients then come from the prior, not the data.\nLeave it out of `formula`.",
      fields = list(column = colnames(design)[aliased])
    )
  }
}
