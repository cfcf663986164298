# Translates the R functions of a model. A *translation* is a list: the `program` and the `causes` of its deferrals,
# or else the `reason` why the function stays in R.

#' @param translate The option of `target_r()`, or `NULL` for a bare function.
#' @return `TRUE`, `FALSE` or `NA`.
#' @noRd
translate_option <- function(translate) {
  allowed <- check_flag(getOption("tmcmc.translate", TRUE), "options(tmcmc.translate)")
  if (isTRUE(translate)) TRUE else if (isFALSE(translate) || !allowed) FALSE else NA
}

#' @param translate As for `translate_option()`.
#' @param code Expression that gives a translation.
#' @return Translation.
#' @noRd
translate_as_asked <- function(translate, code) {
  translate <- translate_option(translate)
  translation <- if (isFALSE(translate)) list(reason = "`translate = FALSE`") else code
  if (isTRUE(translate) && is.null(translation$program)) {
    stop_tmcmc(
      "translate", "The function cannot be translated, because of ", translation$reason,
      ".\nWith `translate = NA` it runs in R. `?target_r` says what can be translated."
    )
  }
  translation
}

# R evaluates a point that reaches a left call, or makes the whole run. So one among a few chains' starts is too many.
most_left_share <- 0.1

#' @param target Target object, or `NULL`.
#' @param labels Character vector or `NULL`: the names that the function sees.
#' @param effort List from `new_effort()`.
#' @param points Double matrix with a column for each point at which it will first be used, or `NULL`. A call that
#'   cannot be translated is left to R if few of them reach it.
#' @return Translation, or `NULL` for a target that is no R function.
#' @noRd
translate_target <- function(target, d, labels, bounds = NULL, effort = new_effort(), points = NULL) {
  inner <- Find(is_closure_target, unclass(target))
  if (!is.null(inner)) {
    reason <- if (is.null(target$layout)) "the built-in target that it is part of" else "its varying dimension"
    return(translate_as_asked(inner$translate, list(reason = reason)))
  }
  if (is_closure_target(target)) {
    arguments <- function(point) {
      c(point_arguments(with_fixed_values(point, bounds), target$signature, labels), lapply(target$args, import_value))
    }
    as_outputs <- function(value) target_outputs(value, target)
    rejects <- rejects_errors(target)
    effort <- if (isTRUE(target$translate)) new_effort(report = effort$report) else effort
    is_seldom <- if (!is.null(points)) {
      function(translation) {
        causes <- run_program(translation$program, points, 1L + count_extras(target))$deferral
        sum(causes %in% translation$left_causes) <= most_left_share * length(causes)
      }
    }
    weights <- target[["observed_weights"]]
    translate_as_asked(target$translate, {
      translate_function(target$fun, d, arguments, as_outputs, rejects, effort, TRUE, weights, is_seldom)
    })
  }
}

# Fixed elements become constants, so that they may set a length or choose a branch.
with_fixed_values <- function(point, bounds) {
  fixed <- elements_of_kind(bounds, "fixed")
  with_type(replace(point, fixed, bounds$lower[fixed]), double_type)
}

#' Do during translation what `value_reader()` does in R
#'
#' @return The log density followed by the extras, or `NULL` if the value is unusable.
#' @noRd
target_outputs <- function(value, target) {
  parts <- if (is_plain_list(value)) unclass(value) else list(value)
  if (!is_one_log_density(parts[[1]])) {
    return(NULL)
  }
  log_density <- without_attributes(parts[[1]])
  is_rejected <- !is.complex(log_density) && !is.finite(log_density)
  if (length(parts) == 1 || is_rejected || !is.null(target$on_list)) {
    return(with_double_type(c(log_density, rep(NA_real_, count_extras(target)))))
  }
  extras <- derived_outputs(parts[-1], target[["extras"]])
  if (!is.null(extras)) with_double_type(c(log_density, extras))
}

#' @param derived List with the `labels` and `outline` that the value must have.
#' @return Its numbers, or `NULL` if it does not fit.
#' @noRd
derived_outputs <- function(value, derived) {
  parts <- if (is.list(value)) value else list(value)
  if (all(vapply(parts, is_numbers, NA)) && identical(names_and_lengths(value), derived$outline)) {
    numbers <- unlist(parts, use.names = FALSE)
    if (length(numbers) == length(derived$labels)) with_double_type(numbers)
  }
}

is_one_log_density <- function(value) {
  is_number <- if (is.complex(value)) type_of(value) != logical_type else is.numeric(value)
  length(value) == 1 && (is_number || is.logical(value) && is.na(value))
}

#' @inheritParams translate_target
#' @return Translation, or `NULL` without a `derived` function.
#' @noRd
translate_derived <- function(config, effort) {
  derived <- config$derived
  if (is.null(derived)) {
    return(NULL)
  }
  as_outputs <- function(value) derived_outputs(value, derived)
  arguments <- function(point) {
    c(derived_spec(config)$env$arguments(with_fixed_values(point, config$bounds)), lapply(derived$args, import_value))
  }
  translate_as_asked(if (isFALSE(config$target$translate)) FALSE, {
    if (is.null(config$target$layout)) {
      translate_function(derived$fun, point_size(config), arguments, as_outputs, effort = effort)
    } else {
      list(reason = "its varying dimension")
    }
  })
}

#' Put a program in place of a model's target
#'
#' @param model List from `new_model()`.
#' @param program List or `NULL`.
#' @return The model, with the one that calls R as its field `in_r`.
#' @noRd
with_program <- function(model, program) {
  if (!is.null(program)) {
    model[c("target", "in_r")] <- list(c(program_spec(program), model$target["n_extras"]), model)
  }
  model
}

program_spec <- function(program) list(type = "program", program = program)

#' Evaluate a model, and do it again in R if its program has left a point to R
#'
#' @param evaluate Function of a model that returns log densities: a vector, or the first row of a matrix.
#' @noRd
with_r_fallback <- function(model, evaluate) {
  values <- evaluate(model)
  if (!is.null(model$in_r) && Inf %in% rbind(values)[1, ]) evaluate(model$in_r) else values
}

#' @param points Double matrix with a column for each point.
#' @return List: a matrix of `values` with a column for each point, and the number of the cause of each point's
#'   `deferral`, or `NA`.
#' @noRd
run_program <- function(program, points, outputs = 1L) {
  result <- .Call(ffi_program_run, list(
    program = program, d = nrow(points), outputs = outputs, simd = simd_path(), points = points
  ))
  list(values = result[-1, , drop = FALSE], deferral = result[1, ])
}

#' Run a program at one point, and keep what it computes
#'
#' @param bounded Count or `NULL`: the output whose `error` is wanted.
#' @return List: the `values` of the instructions that ran, end to end; the `names` and result `lengths` of all
#'   instructions; and a bound on the rounding `error` of that output, or `NA`.
#' @noRd
trace_program <- function(program, point, outputs, bounded = NULL) {
  values <- .Call(ffi_program_trace, list(
    program = program, d = length(point), outputs = outputs, simd = simd_path(), point = point,
    bounded = if (!is.null(bounded)) as.integer(bounded)
  ))
  list(
    values = values[-1], error = values[1], names = program$operations[program$code[1, ] + 1],
    lengths = instruction_lengths(program)["result", ]
  )
}

#' Run a program as a chain does: its simplified form first, if it has one
#'
#' @inherit run_program params return
#' @noRd
run_as_in_chain <- function(program, points, outputs) {
  result <- run_program(program$simplified %||% program, points, outputs)
  is_left <- !is.na(result$deferral) & !is.null(program$simplified)
  if (any(is_left)) {
    again <- run_program(program, points[, is_left, drop = FALSE], outputs)
    result$values[, is_left] <- again$values
    result$deferral[is_left] <- again$deferral
  }
  result
}

role_labels <- c(target = "Density", surrogate = "Surrogate's density", derived = "Derived variables")

#' @param role String.
#' @noRd
has_program <- function(config, role) !is.null(config$translation[[role]]$program)

translated_roles <- function(config) names(role_labels)[vapply(names(role_labels), has_program, NA, config = config)]
