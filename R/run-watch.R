# Runs a copy of an R target that notes how each number that is not finite came about; see run-faults.R.
#
# Each call in the user's code becomes a *site*: an environment with its `code`, its `parts`, its last `value` and the
# `count` of its evaluations. A value that is not finite gets an *event*, which is a list of its site and arguments.
# Events are kept by the value's address, so they follow it through variables, lists and functions.

watch_settings <- list(
  seconds = 5, # A user who waits for an error message would rather have a plainer one than wait longer.
  between_clocks = 512, # Evaluations of a site. Reading the clock costs as much as several.
  located = 50 # Only the first few events of a site are shown, and finding their rows is slow.
)

# These read their arguments as code.
unwatched_calls <- c("quote", "bquote", "substitute", "expression", "alist", "~", "missing", "::", ":::", "%>%")

#' @return A *watch*, which is an environment. Its `run()` evaluates the copy at a point, on a stream of R's generator.
#'   That returns a list: the `value`, or the `arguments` of a site whose count has reached its `last`, or nothing.
#' @noRd
new_watch <- function(config) {
  watch <- list2env(list(sites = list(), is_late = deadline_in(watch_settings$seconds)))
  target <- innermost_target(config$target)
  copy <- function(x) with_replaced_functions(x, copy_closure)
  copy_closure <- function(fun) {
    if (is_foreign(fun, target)) {
      return(fun)
    }
    fun <- with_changed_scope(fun, copy)
    if (!"UseMethod" %in% all.names(body(fun))) body(fun) <- watched_body(body(fun), list(watch = watch))
    fun
  }
  fun <- copy(target$fun)
  config$target <- with_target_fields(
    config$target,
    fun = function(...) watch$value <- fun(...), args = copy(target$args), on_list = invisible
  )
  in_r <- role_in_r(config, "target")
  watch$run <- function(point, r_stream) {
    for (site in watch$sites) site$count <- site$events <- 0
    list2env(envir = watch, list(
      events = utils::hashtab("address"), writes = utils::hashtab("address"), returned = NULL, observations = 0
    ))
    withRestarts(end_watch = list, {
      on_stream(r_stream, in_r(matrix(point)))
      list(value = if (is.list(watch$value)) watch$value[[1]] else watch$value)
    })
  }
  watch
}

watched_body <- function(code, around) {
  around[c("owner", "guard")] <- list(new.env(), NULL)
  watched_site(call("(", code), around, is_result = TRUE)
}

#' @param around List: the `watch`; the `owner`, which stands for the function; the counters of the `loops` that hold
#'   the code; and the `guard` that leads to it, if it is a statement in an arm of an `if`.
#' @return Code with the same value and effects.
#' @noRd
watched_code <- function(code, around) {
  if (is_literal_fault(code)) {
    return(if (is.null(around$guard)) code else as.call(list(note_guard, list2env(c(around, code = code)), code)))
  }
  if (!is.call(code) || called_name(code) %in% unwatched_calls) {
    return(code)
  }
  switch(called_name(code),
    `function` = `[[<-`(code, 3, watched_body(code[[3]], around)),
    return = as.call(c(code[[1]], lapply(as.list(code)[-1], function(x) watched_site(call("(", x), around, TRUE)))),
    `for` = watched_parts(code, 4, replace(around, "loops", list(c(around$loops, as.character(code[[2]]))))),
    `if` = watched_branch(code, around),
    `<-` = ,
    `=` = watched_assignment(watched_parts(code, 3, around), around),
    `<<-` = watched_parts(code, 3, around),
    `{` = ,
    `while` = ,
    `repeat` = watched_parts(code, seq_along(code)[-1], around),
    watched_site(code, around)
  )
}

is_literal_fault <- function(code) {
  any(vapply(list(quote(-Inf), quote(log(0)), Inf, NaN, NA, NA_real_), identical, NA, code))
}

watched_parts <- function(code, places, around) {
  code[places] <- lapply(as.list(code)[places], watched_code, around)
  code
}

watched_branch <- function(code, around) {
  test <- watched_site(call("(", code[[2]]), around)
  for (arm in seq_along(code)[-(1:2)]) {
    around$guard <- list(site = test[[2]], outcome = arm == 3)
    code <- watched_parts(code, arm, around)
  }
  `[[<-`(code, 2, test)
}

# A vector that is filled in place keeps no address, so its *writes* are noted.
watched_assignment <- function(code, around) {
  place <- code[[2]]
  variable <- if (is_call_of(place, c("[", "[["))) place[[2]] else place
  if (is.name(variable)) {
    code[[3]] <- as.call(list(note_write, list2env(c(around, code = code[[3]], place = place)), code[[3]]))
  }
  code
}

watched_site <- function(code, around, is_result = FALSE) {
  name <- called_name(code)
  if (name != "(") around$guard <- NULL
  watched <- watched_parts(code, seq_along(code)[-1], around)
  site <- list2env(c(around, list(
    code = code, name = name, parts = as.list(watched)[-1], is_result = is_result, count = 0, events = 0, last = 0
  )))
  around$watch$sites <- c(around$watch$sites, site)
  if (name == "observed") {
    # It reads its argument's code, so it gets the original.
    watched <- as.call(list(note_observations, site, watched[[2]], code))
  }
  as.call(list(note_value, site, watched))
}

site_of <- function(code) if (is.call(code) && length(code) > 2 && is.environment(code[[2]])) code[[2]]

unwatched_code <- function(code) {
  if (is.call(code)) site_of(code)$code %||% as.call(lapply(as.list(code), unwatched_code)) else code
}

is_faulty <- function(value) is.numeric(value) && !all(is.finite(value))

event_of <- function(value, watch) if (!is.null(value)) utils::gethash(watch$events, value)

note_value <- function(site, value) {
  watch <- site$watch
  earlier <- watch$returned$number %||% 0
  site$value <- value
  count <- site$count <- site$count + 1
  if (count %% watch_settings$between_clocks == 0 && watch$is_late()) {
    invokeRestart("end_watch")
  }
  if (count == site$last) {
    invokeRestart("end_watch", arguments = site_arguments(site, parent.frame()))
  }
  if (is_faulty(value)) {
    note_fault(site, value, parent.frame(), earlier)
  }
  value
}

#' @param earlier Count: the faulty values that the user's functions had returned before this call began.
#' @noRd
note_fault <- function(site, value, frame, earlier) {
  watch <- site$watch
  if (site$name == "(") {
    adopt_writes(value, frame, watch)
  } else if (is.null(event_of(value, watch)) && !site$name %in% c("$", "[[")) {
    event <- new_event(site, frame)
    for (argument in event$arguments) adopt_writes(argument, frame, watch)
    utils::sethash(watch$events, value, c(event, list(returned = watch$returned, earlier = earlier)))
  }
  if (site$is_result) {
    number <- (watch$returned$number %||% 0) + 1
    watch$returned <- list(value = value, owner = site$owner, number = number, before = watch$returned)
  }
}

new_event <- function(site, frame) {
  site$events <- site$events + 1
  list(
    site = site, count = site$count, value = site$value, frame = frame, arguments = site_arguments(site, frame),
    place = if (site$events <= watch_settings$located) locate_site(site, frame), rows = site$rows
  )
}

#' @return List: the values that a site's arguments have just had. That of an empty one is `TRUE`, as in an index.
#' @noRd
site_arguments <- function(site, frame) {
  value_of <- function(part) {
    if (is.call(part)) {
      site <- site_of(part)
      list(if (!is.null(site)) site$value else if (is_literal_fault(part)) eval(part, frame))
    } else if (!is.name(part)) {
      list(part)
    } else if (part == "...") {
      eval(quote(list(...)), frame)
    } else {
      list(if (nzchar(part)) get0(as.character(part), frame) else TRUE)
    }
  }
  do.call(c, lapply(site$parts, value_of))
}

#' @return List: the `counters` of the loops and indices that lead to a site, and the call of its `helper`, if any.
#' @noRd
locate_site <- function(site, frame) {
  counters_in <- function(names, frame) {
    values <- mget(as.character(unique(names)), frame, ifnotfound = list(NULL), inherits = TRUE)
    unlist(lapply(Filter(is_index, values), as.double))
  }
  counters <- counters_in(c(site$loops, index_names(site$code)), frame)
  helper <- NULL
  while (!identical(frame, globalenv()) && length(call <- do.call(sys.call, list(), envir = frame)) > 0) {
    if (identical(call, quote(fun(...)))) break
    call <- unwatched_code(call)
    if (!isNamespace(parent.env(frame)) && !called_name(call) %in% c("", "FUN", "eval")) helper <- call
    frame <- do.call(parent.frame, list(), envir = frame)
    counters <- c(counters, counters_in(index_names(call), frame))
  }
  list(counters = counters[!duplicated(names(counters))], helper = helper)
}

is_index <- function(x) is.numeric(x) && length(x) == 1 && is_count(as.double(x), 1)

index_names <- function(code) {
  if (is.call(code)) {
    parts <- as.list(code)[-1]
    c(if (is_call_of(code, c("[", "[["))) all.vars(as.call(c(quote(c), parts[-1]))), unlist(lapply(parts, index_names)))
  }
}

# The event of a constant such as -Inf is the comparison that led to it.
note_guard <- function(literal, value) {
  site <- literal$guard$site
  outcome <- literal$guard$outcome
  repeat {
    outcome <- xor(outcome, site$name == "!")
    joins <- c("(", "!", if (outcome) c("||", "|", "any") else c("&&", "&", "all"))
    inner <- if (site$name %in% joins) Find(function(part) outcome %in% part$value, lapply(site$parts, site_of))
    if (is.null(inner)) break
    site <- inner
  }
  # The constant itself has the same address at each call. In byte code, the result of arithmetic may have none.
  value <- c(value)
  guard <- list(test = literal$guard$site$code[[2]], value = value, at = which(site$value == outcome))
  utils::sethash(literal$watch$events, value, c(new_event(site, parent.frame()), list(guard = guard)))
  value
}

note_write <- function(site, value) {
  place <- site$place
  if (is_faulty(value) && (is.call(place) || length(value) > 1)) {
    frame <- parent.frame()
    name <- as.character(if (is.call(place)) place[[2]] else place)
    at <- if (is.call(place)) written_places(place, get0(name, frame), frame) else seq_along(value)
    writes <- utils::gethash(site$watch$writes, frame, list())
    writes[[name]] <- list(value = value, at = at, before = writes[[name]])
    utils::sethash(site$watch$writes, frame, writes)
  }
  value
}

written_places <- function(place, old, frame) {
  index <- if (length(place) == 3 && !identical(place[[3]], substitute())) eval(place[[3]], frame)
  if (is_index(index)) {
    index
  } else if (is.atomic(old)) {
    c(eval(`[[<-`(place, 2, numbered(old)), frame))
  }
}

# An array of the same shape, whose elements are their own places.
numbered <- function(x, from = 0) `attributes<-`(from + seq_along(x), attributes(x))

adopt_writes <- function(value, frame, watch) {
  writes <- utils::gethash(watch$writes, frame)
  name <- if (!is.null(writes)) Find(function(name) identical(frame[[name]], value), names(writes))
  if (!is.null(name) && is.null(event_of(value, watch))) {
    utils::sethash(watch$events, value, list(writes = writes[[name]]))
  }
}

#' @param values The argument of `observed()`, which may fail where that leaves it unevaluated.
#' @param total The call itself.
#' @noRd
note_observations <- function(site, values, total) {
  values <- tryCatch(values, error = function(e) NA)
  watch <- site$watch
  site$rows <- watch$observations + seq_along(values)
  watch$observations <- watch$observations + length(values)
  if (is_faulty(total)) {
    frame <- parent.frame()
    density <- density_call(site$code[[2]], function(head) eval(call("match.fun", head), frame))
    is_missing <- missing_responses(response_of(list(density = density, frame = frame)))
    site$rows[missing_rows(is_missing, length(values))] <- NA
  }
  total
}
