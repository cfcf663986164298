# Prepares the formula of a spatial model, for fitting and for new data.

#' Refuse the smooth terms of mgcv and its kin, unless the name is the user's own function of the data
#'
#' @param data Data frame.
#' @noRd
refuse_smooth_terms <- function(formula, data) {
  for (piece in as.list(attr(stats::terms(formula), "variables"))[-(1:2)]) {
    name <- if (is.call(piece)) sub(".*::", "", deparse1(piece[[1]]))
    if (!isTRUE(name %in% c("s", "te", "ti", "t2", "lo", "gp", "f"))) {
      next
    }
    value <- evaluate_quietly(piece, data, environment(formula))
    # gam's s() returns the covariate itself, which would be fitted as a straight line.
    if (!is.atomic(value) || NROW(value) != nrow(data) || inherits(value, "smooth")) {
      column <- c(all.vars(piece), "z")[1]
      stop_tmcmc(
        "data", "`", deparse1(piece), "` asks for a smooth term, but `spatial_glm()` chooses no smoothness for `",
        column, "`.\nWrite `splines::ns(", column, ", 4)` or `poly(", column, ", 2)` for a curve, or `(1 | ", column,
        ")` for groups. The field is already a smooth term of the coordinates.",
        fields = list(column = column)
      )
    }
  }
}

#' @param piece Language object, or a value: the user's `weights` or `offset`.
#' @param name String: which.
#' @return Numeric vector with a value for each row, or `NULL`.
#' @noRd
evaluate_row_argument <- function(piece, name, data, env) {
  check_numeric_inputs(piece, data, env)
  piece <- drop_units_where_needed(piece, data, env)
  value <- tryCatch(suppressWarnings(eval(piece, data, env)), error = function(e) {
    stop_tmcmc("data", "`", name, "` cannot be found from the data: ", conditionMessage(e))
  })
  if (!is.null(value) && !(is.numeric(value) && length(value) == nrow(data))) {
    hint <- if (is_string(value)) "Name the column without quotes."
    stop_argument(name, paste("a number for each of the", counted(nrow(data), "row")), value, hint)
  }
  value
}

check_numeric_inputs <- function(piece, data, env) {
  for (input in numeric_inputs(piece)) {
    if (input %in% names(data)) {
      check_not_text(data[[input]], input, may_be_factor = FALSE)
    } else if (!exists(input, env) || is.function(get(input, env))) {
      stop_no_column(input, data)
    }
  }
}

read_weights <- function(piece, data, env) {
  weights <- as.vector(evaluate_row_argument(piece, "weights", data, env))
  refuse_rows(is.infinite(weights %||% 0), "weights", "must be finite", weights)
  if (!is.null(weights)) as.double(weights)
}

#' Remove the variables that a formula takes out again, as in `. - id`, so that a fit keeps nothing of them
#' @noRd
without_idle_variables <- function(formula) {
  terms <- stats::terms(formula)
  in_terms <- if (length(attr(terms, "factors")) > 0) which(rowSums(attr(terms, "factors")) > 0)
  is_idle <- !seq_along(term_pieces(terms)) %in% c(1, attr(terms, "offset"), in_terms)
  if (any(is_idle)) stats::formula(stats::terms(formula, simplify = TRUE)) else formula
}

#' Write the argument `offset` into the formula, so that predictions treat both kinds alike
#' @noRd
add_offset <- function(formula, piece, data) {
  if (!is.null(evaluate_row_argument(piece, "offset", data, environment(formula)))) {
    formula[[3]] <- call("+", formula[[3]], call("offset", if (is.language(piece)) piece else as.vector(piece)))
  }
  formula
}

#' Fix all that a term takes from the survey as a whole, or from the workspace
#'
#' @param data Data frame: the survey.
#' @return `terms`, whose `predvars` name nothing but columns. Its attribute `pooled_terms` lists those that still
#'   depend on other rows.
#' @noRd
freeze_terms <- function(terms, data) {
  pieces <- lapply(term_pieces(terms), freeze_piece, data, with_tables_cut(terms, data))
  attr(terms, "predvars") <- as.call(c(quote(list), pieces))
  attr(terms, "pooled_terms") <- find_pooled_terms(terms, data)
  terms
}

freeze_piece <- function(piece, data, env) {
  value <- if (is.language(piece)) evaluate_quietly(piece, data, env)
  if (is.null(value) || is.language(value)) {
    piece
  } else if (NROW(value) != nrow(data)) {
    value
  } else if (is.name(piece) || deparse1(piece[[1]]) %in% c("$", "@", "::")) {
    piece
  } else if (inherits(value, "units") && grepl("^(units::)?set_units$", deparse1(piece[[1]]))) {
    # Its unit is written like a variable.
    as.call(list(piece[[1]], freeze_piece(piece[[2]], data, env), unit_label(value), mode = "standard"))
  } else {
    stats::makepredictcall(value, as.call(c(piece[[1]], lapply(as.list(piece)[-1], freeze_piece, data, env))))
  }
}
