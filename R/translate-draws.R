# Random numbers. Those that follow `set.seed()` of a constant are the same in every call, so they are constants.
#
# `tracer$stream` is NULL, or a list: the `state` of R's generator, and the `path` on which its seed was set. Only that
# path may draw from it. `tracer$draws` counts the calls that have set or moved it.

drawing_functions <- c(
  "rbeta", "rbinom", "rcauchy", "rchisq", "rexp", "rf", "rgamma", "rgeom", "rhyper", "rlnorm", "rlogis", "rmultinom",
  "rnbinom", "rnorm", "rpois", "rsignrank", "rt", "runif", "rweibull", "rwilcox", "rWishart", "r2dtable", "sample.int"
)

# Every chain uses these, whatever the session does.
default_generators <- c(kind = "Mersenne-Twister", normal.kind = "Inversion", sample.kind = "Rejection")

note_stream_use <- function() {
  # A section is read once but runs many times. A loop answers this refusal by reading each step.
  if (!is.null(tracer$section)) {
    refuse("a function that a solver calls uses random numbers")
  }
  tracer$draws <- tracer$draws + 1
}

#' @param seed Value.
#' @param kinds Named list: the other arguments of `set.seed()`.
#' @noRd
start_stream <- function(seed, kinds = list()) {
  note_stream_use()
  if (!is.numeric(seed) || length(seed) != 1 || !isTRUE(abs(seed) <= .Machine$integer.max)) {
    refuse("the seed is not a constant number")
  }
  is_default <- function(kind, name) is.null(kind) || isTRUE(kind %in% c("default", default_generators[name]))
  if (!all(RNGkind() == default_generators, unlist(Map(is_default, kinds, names(kinds))))) {
    refuse("only R's default generators are translated")
  }
  tracer$stream <- list(state = mersenne_state(as.integer(seed)), path = tracer$path)
  NULL
}

set_seed_rule <- function(fun, arguments, frame) {
  given <- matched_values(fun, arguments)
  start_stream(given[["seed"]], given[names(given) %in% names(default_generators)])
}

call_with_seed <- function(callee, promises, frame) {
  given <- attempt(matched_values(callee$fun, promises))
  if (!setequal(names(given), c("seed", "code", "..."))) {
    refuse("it has an argument that is not covered")
  }
  seed <- resolve_value(given$seed, "seed", frame)
  outer <- tracer$stream
  on.exit(tracer$stream <- outer)
  if (tracer$alive) {
    start_stream(seed)
    resolve_value(given$code, "code", frame)
  }
}

#' @param arguments List of constants.
#' @return R's own draws. The session's generator is left as it was.
#' @noRd
draw_constants <- function(fun, arguments) {
  drawn <- on_stream(tracer$stream$state, do.call(fun, arguments))
  tracer$stream$state <- drawn$r_stream
  drawn$value
}

#' @param name String: one of `drawing_functions`.
#' @return Its rule, like those of translate-apply.R.
#' @noRd
drawing_rule <- function(name) {
  force(name)
  function(fun, arguments, frame) {
    if (is.null(tracer$stream)) {
      refuse("it draws random numbers")
    }
    note_stream_use()
    if (!identical(tracer$stream$path, tracer$path)) {
      refuse("a parameter decides which random numbers it draws")
    }
    if (is_dependent(arguments)) draw_scaled(name, fun, arguments) else draw_constants(fun, arguments)
  }
}

# R draws nothing for an element whose distribution is invalid or a single point, so all later draws then shift.
shift_and_scale <- function(z, centre, spread) {
  defer_if(traced(!(is.finite(centre) & is.finite(spread) & spread > 0)))
  traced(centre + spread * z)
}

# How R makes each of these from `z`, its draws with the default arguments.
scaled_draws <- list(
  rnorm = function(z, mean, sd) shift_and_scale(z, mean, sd),
  rlnorm = function(z, meanlog, sdlog) traced(exp(shift_and_scale(z, meanlog, sdlog))),
  runif = function(z, min, max) shift_and_scale(z, min, traced(max - min)),
  rexp = function(z, rate) shift_and_scale(z, 0, traced(1 / rate)),
  rlogis = function(z, location, scale) shift_and_scale(z, location, scale),
  rcauchy = function(z, location, scale) shift_and_scale(z, location, scale)
)

draw_scaled <- function(name, fun, arguments) {
  given <- utils::modifyList(as.list(formals(fun)), matched_values(fun, arguments))
  parameters <- given[names(formals(fun))[-1]]
  is_plain <- function(x) is_numbers(x) && length(x) > 0
  if (is.null(scaled_draws[[name]]) || is_dependent(given$n) || !all(vapply(parameters, is_plain, NA))) {
    refuse("its random numbers depend on a parameter")
  }
  z <- draw_constants(if (name == "rlnorm") stats::rnorm else fun, list(given$n))
  along <- function(x) with_double_type(if (length(x) == 1) without_attributes(x) else rep_len(x, length(z)))
  if (length(z) == 0) z else do.call(scaled_draws[[name]], c(list(z), lapply(parameters, along)))
}

#' Evaluate the arguments of one of R's closures, and refuse if R might not make their draws in the same order
#'
#' @param evaluate Function that returns the list of values. It calls its own argument after evaluating each.
#' @return That list.
#' @noRd
with_ordered_draws <- function(callee, evaluate) {
  counts <- tracer$draws
  arguments <- evaluate(function() counts <<- c(counts, tracer$draws))
  if (tracer$draws > counts[1] && tracer$alive && !draws_in_order(callee, arguments, which(diff(counts) > 0))) {
    refuse("the order in which its arguments draw random numbers is not sure")
  }
  arguments
}

#' @param drawing Integer vector: the places of the arguments that have drawn.
#' @return Flag.
#' @noRd
draws_in_order <- function(callee, arguments, drawing) {
  if (is.primitive(callee$fun)) {
    return(TRUE)
  }
  places <- match_arguments(callee$fun, arguments)
  in_dots <- drawing %in% unlist(places[["..."]])
  if (names(formals(callee$fun))[1] == "..." || isTRUE(callee$name %in% c("Map", "mapply"))) {
    return(all(in_dots) || length(drawing) == 1)
  }
  # A function such as `lapply()` only passes some arguments on, and `getOption()` may not need its default.
  is_lazy <- any(in_dots) || identical(callee$name, "getOption")
  follows_formals <- callee$is_elementwise || isTRUE(callee$name %in% c("outer", names(scaled_draws)))
  !is_lazy && (length(drawing) == 1 || follows_formals && !is.unsorted(intersect(unlist(places), drawing)))
}

#' @param code Expression: a step of translation that R takes at another time, or not as often.
#' @noRd
without_draws <- function(code) {
  before <- tracer$draws
  force(code)
  if (tracer$draws > before) refuse("the order in which it draws random numbers is not sure") else code
}

drawing_rules <- c(sapply(drawing_functions, drawing_rule), set.seed = set_seed_rule)
