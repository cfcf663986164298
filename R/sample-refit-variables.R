# A refit takes its variables from the earlier fit, so its user never writes them down. If the target has others, R
# may recycle a vector or read `NULL`, and the run would be wrong without a sign. A *fault* is a string that says how
# the target and the variables disagree.

#' @param old The earlier fit's config.
#' @param faults Character vector.
#' @param cause String or `NULL`: a further class of the error.
#' @param fields Named list: further fields of the error.
#' @noRd
stop_for_variables <- function(old, faults, cause = NULL, fields = list()) {
  if (length(faults) > 0) {
    sizes <- lengths(variable_places(old))
    listed <- paste0(backtick(names(sizes)), ifelse(sizes > 1, paste0(" (", sizes, " elements)"), ""))
    stop_tmcmc(
      c("refit", cause), paste(unique(faults), collapse = "\n"), "\nA refit has the variables of the earlier fit: ",
      enumerate(listed), ". For other variables, give a new `init`. Data in `...` must be given again.",
      fields = c(list(variables = names(sizes)), fields)
    )
  }
}

#' @return Named list: the elements of each block. A vector without names is the one block `x`.
#' @noRd
variable_places <- function(config) {
  stems <- sub("\\[[0-9]+\\]$", "", config$variables)
  block_places(config$blocks) %||% split(seq_along(stems), factor(stems, unique(stems)))
}

#' Refuse a function that names only some of the variables, since its first argument would get them all
#'
#' @param target Target object.
#' @param old The earlier fit's config.
#' @noRd
check_refit_arguments <- function(target, old) {
  if (is_closure_target(target) && isTRUE(old$target$signature$by_argument)) {
    labels <- names(old$target$signature$blocks)
    open <- open_arguments(target$fun, target$args)
    lacking <- setdiff(labels, names(open))
    if (length(lacking) > 0 && (isTRUE(names(open)[1] %in% labels) || any(open[names(open) %in% labels]))) {
      fault <- paste0("The target has no argument for ", enumerate(backtick(lacking)), ".")
      stop_for_variables(old, c(fault, unfilled_fault(target, labels)), "names")
    }
  }
}

#' @param labels Character vector: the names of the variables.
#' @return Fault or `NULL`.
#' @noRd
unfilled_fault <- function(target, labels) {
  open <- if (is_closure_target(target)) open_arguments(target$fun, target$args)
  unfilled <- setdiff(names(open)[open], labels)
  # One such argument may be there to take all the variables.
  if (length(unfilled) > 0 && (sum(open) > 1 || any(names(open) %in% labels))) {
    paste0("The target takes ", enumerate(backtick(unfilled)), ", but there is no such variable, nor data in `...`.")
  }
}

#' Refuse a target that misreads the variables where the earlier fit ended, or that ignores some
#'
#' @param config The refit's config.
#' @param earlier The earlier fit.
#' @noRd
check_refit_variables <- function(config, earlier) {
  old <- earlier$config
  chain <- list(id = 1L, point = start_in_bounds(earlier$chains[[1]]$point, 1L, config))
  target <- with_target_fields(config$target, on_error = NULL, on_list = invisible)
  model <- new_model(target, point_size(config), seen_names(config))
  density_at <- function(point) with_fixed_seed(suppressWarnings(suppressMessages(evaluate_target(model, point))))
  value <- tryCatch(
    with_error_context(density_at(chain$point), config, start_context(chain)), tmcmc_error_target = identity
  )
  faults <- reading_faults(config, chain$point)
  if (inherits(value, "error")) {
    faults <- c(conditionMessage(value), unfilled_fault(target, names(variable_places(old))), faults)
    stop_for_variables(old, faults, "target", value[setdiff(names(value), c("message", "call"))])
  }
  faults <- faults[!names(faults) %in% excused_kinds(faults, config, old, chain$point)]
  if (is.finite(value) && !is_penalty(value)) {
    faults <- c(faults, ignored_fault(density_at, value, chain$point, config))
  }
  stop_for_variables(old, faults, if (!is.finite(value)) "start")
}

#' @param faults Named vector from `reading_faults()`.
#' @return Character vector: those kinds of fault that are probably meant.
#' @noRd
excused_kinds <- function(faults, config, old, point) {
  if (length(faults) > 0) {
    # The earlier fit had an `init` that was written for its target.
    before <- with_saved_globals(old, function(changed) with_old_values(changed, reading_faults(old, point)))
    mentioned <- users_reach(list(config$target))$mentioned
    is_new_code <- !is_same_code(config$target[["fun"]], old$target[["fun"]])
    is_meant <- c(absent = any(c("is.null", "%||%") %in% mentioned), beyond = "is.na" %in% mentioned)
    c(names(before), names(which(c(is_meant, repeated = is_new_code))))
  }
}

# Each variable that is tried costs an evaluation. Of a larger model, only the last element of each block is.
most_tried_variables <- 200

# A variable that the target ignores leaves it the same a step away, and also so far away that any wall comes between.
ignoring_steps <- c(0.37, -0.61, 1e3, -1e3, 1e9, -1e9)

#' @param density_at Function of a point.
#' @param value Number: its value at `point`.
#' @return Fault or `NULL`: the variables with an infinite range that the target ignores.
#' @noRd
ignored_fault <- function(density_at, value, point, config) {
  bounds <- config$bounds %||% expand_bounds(-Inf, Inf, config$variables)
  tried <- if (length(point) > most_tried_variables) vapply(variable_places(config), max, 0) else seq_along(point)
  # Between two bounds a flat density is a uniform prior. A constrained element cannot move alone.
  is_open <- (bounds$lower == -Inf | bounds$upper == Inf) & (bounds$kinds %||% 0) == element_kinds[["real"]]
  is_ignored <- function(j) {
    moved <- point[j] + max(abs(point[j]), 1) * ignoring_steps
    moved <- moved[moved > bounds$lower[j] & moved < bounds$upper[j]]
    changes <- function(x) !identical(tryCatch(density_at(replace(point, j, x)), error = function(e) NA), value)
    length(moved) > 0 && is.null(Find(changes, moved))
  }
  ignored <- Filter(is_ignored, utils::tail(tried[is_open[tried]], most_tried_variables))
  if (length(ignored) > 0) {
    paste0("The target does not depend on ", enumerate(backtick(config$variables[ignored])), ".")
  }
}
