# Reads the random intercepts of a formula. A *grouping* is a list: the `terms` that give each row's group, the labels
# of its `levels`, each row's `level`, the columns of `values` by which a level is known, and the levels that are the
# `owners` of their rows. A survey's `groups` are a named list of them, those with most levels first.

is_bar <- function(piece) is.call(piece) && deparse1(piece[[1]]) %in% c("|", "||")

#' Take terms such as `(1 | village)` out of a formula
#'
#' @param data Data frame.
#' @return List: the `formula` without them, and a named list with the terms object of each of its `groupings`.
#' @noRd
split_groupings <- function(formula, data) {
  env <- environment(formula)
  bars <- list()
  strip <- function(piece) {
    operator <- if (is.call(piece)) deparse1(piece[[1]]) else ""
    if (is_bar(piece) && identical(piece[[2]], 1)) {
      bars <<- c(bars, piece[[3]])
      NULL
    } else if (operator %in% c("(", "+", "-")) {
      added <- if (operator == "-") seq_len(length(piece) - 2) + 1 else seq_along(piece)[-1]
      parts <- replace(as.list(piece), added, lapply(as.list(piece)[added], strip))
      join_terms(parts)
    } else {
      piece
    }
  }
  formula[[3]] <- strip(formula[[3]]) %||% 1
  refuse_other_effects(formula, data)
  as_terms <- function(piece) stats::terms(stats::as.formula(call("~", piece), env))
  labels <- unique(unlist(lapply(bars, function(bar) {
    found <- tryCatch(attr(as_terms(bar), "term.labels"), error = function(e) NULL)
    if (length(found) == 0) stop_tmcmc("data", "`(1 | ", deparse1(bar), ")` must name a column of groups.") else found
  })))
  groupings <- lapply(labels, function(label) with_needed_units_only(as_terms(str2lang(label)), data))
  list(formula = formula, groupings = stats::setNames(groupings, gsub("`", "", labels, fixed = TRUE)))
}

#' @param parts List: an operator and its operands, of which some have been taken out and are `NULL`.
#' @return Language object, or `NULL`.
#' @noRd
join_terms <- function(parts) {
  left <- Filter(Negate(is.null), parts)
  is_lone_term <- length(left) == 2 && length(parts) == 3 && identical(parts[[1]], quote(`+`))
  if (length(left) == 1) NULL else if (is_lone_term) left[[2]] else as.call(left)
}

#' Refuse random slopes, which R would take for a logical OR
#' @noRd
refuse_other_effects <- function(formula, data) {
  is_condition <- function(piece) {
    value <- evaluate_quietly(piece, data, environment(formula))
    NROW(value) == nrow(data) && (is.logical(value) || is.numeric(value) && all(value %in% c(0, 1, NA)))
  }
  for (piece in as.list(attr(stats::terms(formula), "variables"))[-(1:2)]) {
    if (is_bar(piece) && !all(vapply(as.list(piece)[-1], is_condition, NA))) {
      group <- c(all.vars(piece[[3]]), deparse1(piece[[3]]))[1]
      stop_tmcmc(
        "data", "`(", deparse1(piece), ")` asks for random effects of `", group, "` that `spatial_glm()` lacks.\n",
        "It has random intercepts, each added as a term of its own: `+ (1 | ", group, ")`. For a slope in each of a ",
        "few groups, add an interaction with `factor(", group, ")`.",
        fields = list(column = group)
      )
    }
  }
}

#' @param terms The terms of a grouping.
#' @return Data frame with a column for each of its variables, and every row of the data.
#' @noRd
grouping_columns <- function(terms, data) {
  columns <- evaluate_frame(terms, data)
  is_plain <- vapply(columns, function(column) is.atomic(column) && NCOL(column) == 1, NA)
  if (!all(is_plain) || nrow(columns) != nrow(data)) {
    name <- names(columns)[which.min(is_plain)]
    stop_tmcmc("data", "`", name, "` must give one group for each row.", fields = list(column = name))
  }
  # A factor would merge the numbers that print alike.
  columns[] <- Map(columns, term_pieces(terms), f = function(column, piece) {
    is_recast <- length(piece) == 2 && deparse1(piece[[1]]) %in% c("factor", "as.factor", "as.character")
    value <- if (is_recast) evaluate_quietly(piece[[2]], data, environment(terms))
    if (is.numeric(value)) value else column
  })
  without_units(columns)
}

#' @param groupings List from `split_groupings()`.
#' @param rows Integer vector: the rows of the data that are in use.
#' @return A survey's `groups`, or `NULL`.
#' @noRd
read_groups <- function(groupings, data, rows) {
  groups <- Map(groupings, names(groupings), f = function(terms, name) {
    columns <- grouping_columns(terms, data)[rows, , drop = FALSE]
    same <- first_equal_rows(columns)
    keys <- lapply(unname(columns), function(x) if (is.character(x)) enc2utf8(x) else x)
    first <- unique(same[do.call(order, c(keys, method = "radix"))])
    if (length(first) < 2) {
      stop_tmcmc(
        "data", "`", name, "` has only one group, whose effect is the intercept.\nLeave `(1 | ", name, ")` out.",
        fields = list(column = name)
      )
    }
    values <- lapply(unname(columns), function(x) kept_values(x[first]))
    list(
      terms = freeze_terms(attr(columns, "terms"), data), levels = distinct_labels(values), level = match(same, first),
      values = values, owners = seq_along(first)
    )
  })
  if (length(groups) > 0) groups[order(-count_levels(groups))]
}

count_levels <- function(groups) vapply(groups, function(grouping) length(grouping$levels), 0L)

#' @return Integer matrix with a column for each grouping: each row's place among all the effects.
#' @noRd
effect_places <- function(survey) {
  sizes <- count_levels(survey$groups)
  levels <- vapply(unname(survey$groups), `[[`, integer(length(survey$site)), "level")
  levels + rep(unname(cumsum(sizes) - sizes), each = length(survey$site))
}

effect_names <- function(groups) {
  unlist(lapply(names(groups), function(name) paste0(name, "[", groups[[name]]$levels, "]")))
}

#' Find the groups of new rows
#'
#' @param newdata Data frame.
#' @param is_grid Flag: whether the user could not have given them.
#' @return Matrix like that of `effect_places()`. A group that is new has a negative number of its own.
#' @noRd
new_effect_places <- function(survey, newdata, is_grid) {
  sizes <- count_levels(survey$groups)
  places <- Map(survey$groups, names(sizes), cumsum(sizes) - sizes, f = function(grouping, name, before) {
    if (!all(all.vars(attr(grouping$terms, "predvars")) %in% names(newdata))) {
      if (!is_grid) {
        message("`newdata` does not give `", name, "`, so each row is taken to be of a new group.")
      }
      return(-seq_len(nrow(newdata)))
    }
    check_self_contained(grouping$terms, newdata)
    columns <- grouping_columns(grouping$terms, newdata)
    is_given <- stats::complete.cases(columns)
    known <- match_groups(columns, grouping)
    warn_if_nearly_known(replace(group_labels(columns), !is.na(known) | !is_given, NA), grouping$levels, name)
    replace(ifelse(is.na(known), -first_equal_rows(columns), before + known), !is_given, NA)
  })
  matrix(as.integer(unlist(places)), nrow(newdata))
}

#' @param labels Character vector: the new groups, with `NA` for the other rows.
#' @noRd
warn_if_nearly_known <- function(labels, levels, name) {
  new <- unique(labels[!is.na(labels)])
  # A spreadsheet drops the zeros before a number.
  plain <- function(labels) sub("^0+(.)", "\\1", plain_labels(labels))
  twins <- if (length(new) > 0) levels[match(plain(new), plain(levels))]
  twins[twins == new] <- NA
  if (any(!is.na(twins))) {
    shown <- paste(encodeString(new, quote = "\""), "beside", encodeString(twins, quote = "\""))[!is.na(twins)]
    warn_rows(
      "labels", name, which(labels %in% new[!is.na(twins)]),
      paste("has labels that count as new groups:", enumerate(shown, 4)),
      "Spell them as in the survey."
    )
  }
}

#' The part of some rows' links that is due to their groups
#'
#' @param places Matrix from `effect_places()` or `new_effect_places()`.
#' @param draws List from `spatial_draws()`.
#' @return List of two row x draw matrices, or zeros: the `mean` of known groups, and the `variance` of new ones.
#' @noRd
group_parts <- function(places, draws) {
  parts <- list(mean = 0, variance = 0)
  for (j in seq_len(ncol(places))) {
    is_known <- places[, j] > 0
    parts$mean <- parts$mean + is_known * draws$effects[pmax(places[, j], 1), , drop = FALSE]
    parts$variance <- parts$variance + if (all(is_known)) 0 else outer(!is_known, draws$sd[j, ]^2)
  }
  parts
}

#' @inheritParams group_parts
#' @return Row x draw matrix, or zero. The rows of a new group share one random effect.
#' @noRd
draw_group_effects <- function(places, draws) {
  total <- group_parts(places, draws)$mean
  for (j in seq_len(ncol(places))) {
    new <- unique(places[places[, j] < 0, j])
    sds <- draws$sd[rep(j, length(new)), , drop = FALSE]
    effects <- sds * stats::rnorm(length(sds))
    total <- total + rbind(effects, 0)[match(places[, j], new, nomatch = length(new) + 1), , drop = FALSE]
  }
  total
}
