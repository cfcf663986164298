# What a spatial fit keeps of the user's code, and how `update()` runs that again. A formula would bring along the whole
# frame in which it was written, and a call from `do.call()` all the data.

# These may hold a value for each row.
row_arguments <- c("data", "weights", "offset")

#' @param survey List from `read_survey()`.
#' @param call The matched call of `spatial_glm()`.
#' @param data As the user gave it.
#' @return List: the `survey` and the `call`, with only what the model reads. Values that stood in the call for
#'   `row_arguments` are in `survey$given`.
#' @noRd
kept_survey_and_call <- function(survey, call, data) {
  # A second run must not write to the first one's checkpoint.
  arguments <- as.list(call)[-1][names(call)[-1] != "checkpoint"]
  if (!is.null(arguments$family) && !is.language(arguments$family)) {
    arguments$family <- survey$family
  }
  models <- c(list(survey$terms, survey$coords), lapply(unname(survey$groups), `[[`, "terms"))
  models <- Filter(Negate(is.null), models)
  for (name in names(Filter(holds_rows, arguments[intersect(row_arguments, names(arguments))]))) {
    survey$given[[name]] <- if (name == "data") {
      used_columns(data, c(unlist(lapply(models, all.vars)), all.vars(arguments$weights)), all.vars(survey$formula))
    } else {
      as.vector(arguments[[name]])
    }
    arguments[[name]] <- as.name(paste0("<", name, ">"))
  }
  columns <- c(names(data), if (!is.null(survey$coords)) coordinate_labels(survey$coords))
  readers <- lapply(models, function(terms) {
    code <- call("list", attr(terms, "variables"), attr(terms, "predvars"), arguments$weights)
    function_of_columns(code, columns, environment(terms))
  })
  code <- intersect(c("formula", "terms", "coords", "groups"), names(survey))
  kept <- copy_what_is_read(list(survey[code], arguments), list(readers, Filter(is.function, arguments)))
  survey[code] <- kept[[1]]
  list(survey = survey, call = as.call(c(quote(tmcmc::spatial_glm), kept[[2]])))
}

#' @param columns Character vector: the names that the data supply.
#' @return Function whose body is `code`, and which reads from `env` what a model frame would.
#' @noRd
function_of_columns <- function(code, columns, env) {
  bound <- intersect(all.vars(code), columns)
  as.function(c(stats::setNames(vector("list", length(bound)), bound), code), env %||% baseenv())
}

#' @param data Data frame.
#' @return Environment like that of `terms`, but whose lists and tables have only the parts that the terms read.
#' @noRd
with_tables_cut <- function(terms, data) {
  env <- environment(terms)
  names <- setdiff(all.vars(terms), names(data))
  tables <- Filter(is.list, sapply(names, function(name) try_variable(name, env)[[1]], simplify = FALSE))
  if (length(tables) == 0) {
    return(env)
  }
  reader <- function_of_columns(attr(terms, "variables"), names(data), list2env(tables, parent = env))
  list2env(as.list(environment(copy_what_is_read(list(reader), reader)[[1]]), all.names = TRUE), parent = env)
}

holds_rows <- function(argument) {
  has_table <- function(code) is.data.frame(code) || is.call(code) && any(vapply(as.list(code), has_table, NA))
  has_table(argument) || is.numeric(argument)
}

#' @param used,named Character vectors: the variables that the model reads, and all that its formula names.
#' @return Data frame or sf object. Of a column that the formula leaves out, only the missing values count.
#' @noRd
used_columns <- function(data, used, named) {
  geometry <- attr(data, "sf_column")
  columns <- as.list(data)[intersect(names(data), c(used, named, geometry))]
  idle <- setdiff(names(columns), c(used, geometry))
  columns[idle] <- lapply(columns[idle], function(x) ifelse(stats::complete.cases(x), 0, NA))
  columns <- lapply(columns, function(x) {
    # Unused levels keep their places, which may decide the meaning of the others.
    if (is.factor(x)) levels(x) <- ifelse(levels(x) %in% x, levels(x), paste("unused level", seq_along(levels(x))))
    if (is.data.frame(x)) x else `names<-`(x, NULL)
  })
  table <- structure(columns, class = "data.frame", row.names = .set_row_names(nrow(data)))
  if (is.null(geometry)) table else sf::st_sf(table, sf_column_name = geometry)
}

#' @param object List that holds formulas, calls or functions.
#' @param readers Function, or list of them: those that say what is read from their environments.
#' @return A copy of `object`, without source references, and whose environments hold nothing else.
#' @noRd
copy_what_is_read <- function(object, readers) {
  copier <- new_copier(trace_reach(readers))
  copy <- copy_object(object, TRUE, copier)
  fill_environments(copier)
  # Without the environments that are now empty, two fits of one model are identical.
  rapply(copy, classes = c("formula", "terms"), how = "replace", function(formula) {
    env <- environment(formula) %||% baseenv()
    while (is_local_environment(env) && length(env) == 0) {
      env <- parent.env(env)
    }
    `environment<-`(formula, env)
  })
}

#' @rdname fitted.tmcmc_spatial
#' @importFrom stats update
#' @export
update.tmcmc_spatial <- function(object, formula., ..., evaluate = TRUE) {
  config <- read_fit(object, whole = TRUE)$config
  call <- config$call
  changes <- match.call(expand.dots = FALSE)$...
  if (!all(nzchar(dots_names(...)))) {
    stop_tmcmc("argument", "Each change but that of the formula needs the name of its argument.")
  }
  for (name in names(config$survey$given)) {
    call[[name]] <- config$survey$given[[name]]
  }
  if (!missing(formula.) || inherits(call$formula, "formula")) {
    call$formula <- if (missing(formula.)) call$formula else stats::update(config$survey$formula, formula.)
    environment(call$formula) <- with_fit_variables(config, parent.frame())
  }
  call <- as.call(utils::modifyList(as.list(call)[!names(call) %in% names(changes)], as.list(changes)))
  if (check_flag(evaluate, "evaluate")) eval(call, parent.frame()) else call
}

#' @param frame Environment: where `update()` was called.
#' @return Environment in which the fit's terms see what they saw, and new ones see `frame`.
#' @noRd
with_fit_variables <- function(config, frame) {
  formula <- config$survey$formula
  env <- new.env(parent = frame)
  for (name in c(all.names(formula), all.names(config$call$weights), all.names(config$call$offset))) {
    value <- get0(name, environment(formula))
    is_common <- is.function(value) && identical(value, get0(name, globalenv()))
    # A table that was cut down gives way to the whole one.
    is_part <- !is.null(attr(value, "tmcmc_dropped")) && exists(name, frame)
    if (!is.null(value) && !is_common && !is_part) {
      env[[name]] <- value
    }
  }
  env
}
