# Draws replicates of the observed data. Each density in `observed()` is replaced by a call of its twin.

#' @param model List from `with_observed()`.
#' @param chosen Numeric vector: the numbers of some draws.
#' @return List: the draw x response matrix of `replicates`; and for each of its columns the `name` of its response,
#'   and its `value` in the data, which is `NA` if that is missing or depends on the parameters.
#' @noRd
replicate_observed <- function(model, chosen) {
  # A target may set a seed, which must freeze neither the twins nor the session.
  seeds <- sample.int(.Machine$integer.max, 2)
  model$twins <- list2env(list(state = mersenne_state(seeds[1])))
  on_stream(seeds[2], draw_replicates(model, chosen))$value
}

draw_replicates <- function(model, chosen) {
  points <- points_of(model, chosen)
  plans <- in_target(model, collect_observed(model, points[, 1], replicate_plan))
  sizes <- vapply(plans, `[[`, 0, "size")
  check_room(length(chosen), sum(sizes))
  names <- rep(vapply(plans, function(plan) response_name(plan$response), ""), sizes)
  labels <- replicate_labels(names, plans)
  replicates <- matrix(NA_real_, length(chosen), sum(sizes), dimnames = list(draw = NULL, variable = labels))
  in_target(model, for (j in seq_along(chosen)) replicates[j, ] <- replicate_at(model, points[, j], plans, sum(sizes)))
  if (anyNA(replicates)) {
    stop_tmcmc(
      "predict", "The replicates of ", enumerate(backtick(labels[is.na(colSums(replicates))])), " are NA, so a ",
      "covariate is missing there, or a parameter is invalid.", advise_blanked(model, but = names)
    )
  }
  list(replicates = replicates, name = names, value = fixed_responses(model, sizes))
}

replicate_at <- function(model, point, plans, n) {
  k <- 0
  values <- unlist(collect_observed(model, point, function(x, term) {
    k <<- k + 1
    # A branch on a parameter may choose another density.
    plan <- if (k <= length(plans) && identical(plans[[k]]$code, term$code)) plans[[k]] else replicate_plan(x, term)
    as.double(on_twins_stream(model$twins, eval(plan$call, term$frame)))
  }))
  if (length(values) != n) {
    stop_tmcmc("observed", "`observed()` must get the same observations, in the same order, at every point.")
  }
  values
}

#' A quick `on_stream()`, since a loop calls it for each observation
#'
#' @param twins Environment with the `state` of R's generator.
#' @noRd
on_twins_stream <- function(twins, code) {
  session <- globalenv()
  targets <- session$.Random.seed
  session[[".Random.seed"]] <- twins$state
  force(code)
  twins$state <- session$.Random.seed
  session[[".Random.seed"]] <- targets
  code
}

#' @return List: the term's `code` and that of its `response`; the `call` of its twin; and the `size` of the result,
#'   with its `dim` if the response has one.
#' @noRd
replicate_plan <- function(x, term) {
  if (is.null(term$density)) {
    stop_no_twin(quote_code(call("observed", term$code)), "its argument is not a call of a density")
  }
  response <- response_of(term)
  arguments <- as.list(match.call(term$density$fun, term$density$call, envir = term$frame))[-1]
  arguments <- arguments[!names(arguments) %in% c(names(formals(term$density$fun))[1], "log")]
  if (identical(term$density$fun, stats::dmultinom)) {
    arguments$size <- arguments$size %||% call("sum", term$density$response)
  }
  twin <- find_twin(term)
  arguments <- twin_arguments(arguments, term$density, twin)
  n <- tryCatch(length(x), error = function(e) 1)
  # New data may lack the response.
  size <- max(length(response), n, if (is.null(response)) lengths(lapply(arguments, eval, term$frame)))
  # A multivariate twin is asked for rows, not for numbers.
  calls <- lapply(unique(c(size, n)), function(n) as.call(c(twin, n, arguments)))
  fits <- function(call) length(eval(call, term$frame)) == size
  call <- if (length(calls) == 2 && !isTRUE(try(fits(calls[[1]]), silent = TRUE))) calls[[2]] else calls[[1]]
  if (!fits(call)) {
    stop_no_twin(density_label(term$density), paste("its twin does not return", counted(size, "number")))
  }
  dim <- if (length(response) == size) dim(response)
  list(code = term$code, response = term$density$response, call = call, size = size, dim = dim)
}

density_label <- function(density) paste0("`", called_name(density$call), "()`")

stop_no_twin <- function(what, why) {
  stop_tmcmc(
    "twin", what, " has no replicates, because ", why, ".\nWrite the likelihood as a function such as ",
    "`dmine(y, mu, log)`, with a twin `rmine(n, mu)` that draws from it. Or give `predict()` a function of a draw."
  )
}

# A package's function of the same name may well have other parameters than the user's density, so it will not do.
find_twin <- function(term) {
  name <- twin_name(called_name(term$density$call))
  package <- environment(term$density$fun)
  packaged <- if (isNamespace(package)) get0(name, package, mode = "function", inherits = FALSE)
  own <- get0(name, term$frame, mode = "function")
  packaged %||% (if (typeof(own) == "closure" && !isNamespace(environment(own))) own) %||%
    stop_no_twin(density_label(term$density), paste0("there is no `", name, "()` beside it"))
}

#' Name a density's arguments for its twin, which takes by position any that it calls otherwise
#'
#' @param arguments Named list of expressions.
#' @noRd
twin_arguments <- function(arguments, density, twin) {
  own <- setdiff(names(formals(density$fun))[-1], "log")
  takes <- names(formals(twin))[-1]
  in_place <- takes[match(names(arguments), own)]
  is_passed <- names(arguments) %in% takes | "..." %in% takes & in_place %in% c(NA, "...", own)
  labels <- ifelse(is_passed, names(arguments), in_place)
  is_lacking <- !is_passed & labels %in% c(NA, own)
  if (any(is_lacking)) {
    stop_no_twin(density_label(density), paste("its twin has no argument", backtick(names(arguments)[is_lacking][1])))
  }
  stats::setNames(arguments, labels)
}

#' @param code Expression, such as `d$y[i]`.
#' @return String, such as `"y"`.
#' @noRd
response_name <- function(code) {
  if (is_call_of(code, c("$", "[", "[["))) {
    field <- if (called_name(code) == "$" || is_string(code[[length(code)]])) code[[length(code)]]
    if (is.null(field)) response_name(code[[2]]) else as.character(field)
  } else if (is.name(code)) {
    as.character(code)
  } else {
    "y"
  }
}

# A response that comes whole keeps its dimensions. Any other is numbered in the order of the calls.
replicate_labels <- function(names, plans) {
  labels <- sprintf("%s[%d]", names, stats::ave(seq_along(names), names, FUN = seq_along))
  for (plan in Filter(function(plan) length(plan$dim) > 1, plans)) {
    is_own <- names == response_name(plan$response)
    if (sum(is_own) == plan$size) labels[is_own] <- element_names(names[is_own][1], plan$dim)
  }
  labels
}

#' @param sizes Numeric vector: the replicates of each call.
#' @return Double vector: the responses, with `NA` for those that depend on the parameters.
#' @noRd
fixed_responses <- function(model, sizes) {
  calls <- compare_responses(model)
  pad <- function(values, size) rep_len(c(values, NA[length(values) == 0]), size)
  values <- unlist(Map(function(call, size) pad(replace(call$values, call$varies, NA), size), calls, sizes))
  if (all(is.na(values)) && any(unlist(lapply(calls, `[[`, "varies")))) {
    stop_tmcmc(
      "twin", "The response in `observed()` depends on the parameters, so its replicates would not be data.\n",
      "Give the density the data themselves: `dnorm(y, mu)`, and not `dnorm(y - mu)`."
    )
  }
  values
}

#' @rdname predict.tmcmc_fit
#' @exportS3Method bayesplot::pp_check
pp_check.tmcmc_fit <- function(object, type = "dens_overlay", ..., response = NULL, draws = NULL, seed = NULL) {
  plot <- predictive_plot(type)
  most <- if (is.null(draws)) usual_plotted_draws(type) else check_count(draws, "draws")
  found <- with_observed(object, list(), "`pp_check()`", function(model) {
    with_optional_seed(seed, replicate_observed(model, spaced_draws(model$fit, most)))
  })
  names <- unique(found$name[!is.na(found$value)])
  if (is.null(response) && length(names) > 1) {
    text <- paste0("Checking `", names[1], "`. Choose among ", enumerate(backtick(names)), " with `response`.\n")
    message(new_condition("message", "response", text, list(names = names)))
  }
  is_chosen <- found$name == check_choice(response %||% names[1], "response", names)
  draw_predictive_plot(plot, found$value[is_chosen], found$replicates[, is_chosen, drop = FALSE], list(...))
}
