# Finds the densities that a target adds to its value without their logarithm. A *density* here is any function with an
# argument `log`. It is a term if the target rises in proportion to it, at the same rate at any point. That is not so of
# a density in a mixture, a weight, a mean or a rate, whatever the code looks like.

unlogged_settings <- list(
  shifts = c(1, 64), # What is added to a density. The second is far enough to pass a kink, as in `abs()`.
  tolerance = 1e-7, # Of a straight line, as a share of its rise. `log(k + density)` is as straight only if k is huge.
  rounding = 1e-12, # The error of the target, as a share of its size.
  least_rise = 1e-5, # A smaller one may be the flat end of a curve.
  calls = 1e5 # Of densities, beyond which no further one is tried. They take about a second.
)

has_log_argument <- function(fun) typeof(fun) == "closure" && "log" %in% names(formals(fun))

#' @param chain List: a chain that has run. Its first and last points are tried.
#' @return Character vector: the calls. `NULL` if there are none.
#' @noRd
find_unlogged <- function(config, chain) {
  if (!tryCatch(may_be_unlogged(config), error = function(e) !is_time_limit(e) || stop(e))) {
    return(NULL)
  }
  points <- list(chain$first_point %||% chain$point, chain$point)
  unobtrusively(with_globals(config, {
    probe <- new_density_probe(config)
    level <- probe$value(points[[1]])
    is_whole <- is_wholly_unlogged(probe, points, level)
    found <- Filter(x = probe$sites, function(site) {
      is_whole || probe$calls < unlogged_settings$calls && is_unlogged_term(site, probe, points, level)
    })
    unique(unlist(lapply(found, describe_density)))
  }))
}

#' Read the code, so that most targets need not be called
#'
#' @return Flag: whether it has a density that is neither called with `log = TRUE` nor inside `log()`.
#' @noRd
may_be_unlogged <- function(config) {
  target <- innermost_target(config$target)
  is_suspect <- function(fun) {
    if (typeof(fun) != "closure") {
      FALSE
    } else if (is_foreign(fun, target)) {
      has_log_argument(fun)
    } else {
      has_bare_density(body(fun), environment(fun))
    }
  }
  reached <- list(target[c("fun", "args")], config$globals, lapply(config$watched$locals, `[[`, "values"))
  is_closure_target(target) && any(rapply(reached, is_suspect, "function", FALSE))
}

has_bare_density <- function(code, env) {
  if (!is.call(code)) {
    # A density may be passed by name, as to `sapply()`. But these two are far more often variables.
    name <- if (is.name(code) || is_string(code)) as.character(code) else ""
    return(name %in% names(density_rules) && !name %in% c("df", "dt"))
  }
  is_bare_call(code, env) || called_name(code) != "log" && any(vapply(as.list(code)[-1], has_bare_density, NA, env))
}

is_bare_call <- function(code, env) {
  name <- called_name(code)
  if (!nzchar(name) || isTRUE(code$log) || identical(code$log, as.name("T"))) {
    return(FALSE)
  }
  # To look inside `package::name` would load the package.
  if (is.call(code[[1]])) startsWith(name, "d") else has_log_argument(get0(name, env, mode = "function"))
}

#' @return Environment. Its `value()` evaluates the target, with a function that changes what each unlogged density
#'   gives. It has the `sites` of those densities so far, each with its `call` and `fun`; the number of `calls`; and
#'   whether it `has_logs` among them.
#' @noRd
new_density_probe <- function(config) {
  target <- innermost_target(config$target)
  probe <- list2env(list(sites = list(), calls = 0, has_logs = FALSE, numbers = utils::hashtab()))
  copy <- function(x) with_replaced_functions(x, stand_by)
  stand_by <- function(fun) {
    if (has_log_argument(fun)) {
      delayedAssign("logged", if (is_foreign(fun, target)) fun else with_changed_scope(fun, copy))
      dispatch <- function(is_unlogged, call, frame) {
        probe$calls <- probe$calls + 1
        probe$has_logs <- probe$has_logs || !is_unlogged
        if (is_unlogged) call_unlogged(fun, call, frame, probe) else recall(logged, call, frame)
      }
      # With the same formal arguments, `log` has its default, and `observed()` finds the response.
      as.function(c(formals(fun), bquote(.(dispatch)(isFALSE(log), sys.call(), parent.frame()))), environment(fun))
    } else if (is_foreign(fun, target)) {
      fun
    }
  }
  config$target <- with_target_fields(config$target, fun = copy(target$fun), args = copy(target$args))
  in_r <- role_in_r(config, "target")
  probe$value <- function(point, change = function(value, number) value) {
    probe$change <- change
    tryCatch(with_fixed_seed(in_r(matrix(point))[1]), error = function(e) if (is_time_limit(e)) stop(e) else NA)
  }
  probe
}

recall <- function(fun, call, frame) eval(`[[<-`(call, 1, fun), frame)

call_unlogged <- function(fun, call, frame, probe) {
  value <- recall(fun, call, frame)
  attributes(call) <- NULL
  # A call from `do.call()` holds values, which differ at each point.
  key <- list(fun, if (length(all.vars(call)) > 0) call[-1])
  number <- utils::gethash(probe$numbers, key)
  if (is.null(number)) {
    # A function of the user's may mean something else by `log`.
    logged <- function() recall(fun, `$<-`(match.call(fun, call, envir = frame), "log", TRUE), frame)
    is_density <- isNamespace(environment(fun)) || isTRUE(all.equal(c(exp(logged())), c(value), check.names = FALSE))
    if (is_density) probe$sites <- c(probe$sites, list(list(call = call, fun = fun, number = length(probe$sites) + 1)))
    number <- utils::sethash(probe$numbers, key, if (is_density) length(probe$sites) else 0)
  }
  if (number > 0) probe$change(value, number) else value
}

#' Test for a target that is made of densities alone, with any factors: it is never negative, and is 0 where they are
#'
#' @param level Number: the target at the first point.
#' @noRd
is_wholly_unlogged <- function(probe, points, level) {
  with_all_at <- function(x) probe$value(points[[2]], function(value, number) 0 * value + x)
  isTRUE(!probe$has_logs && level >= 0 && with_all_at(0) == 0 && with_all_at(1) > 0 && probe$value(points[[2]]) >= 0)
}

#' @inheritParams is_wholly_unlogged
#' @noRd
is_unlogged_term <- function(site, probe, points, level) {
  shifted <- function(shift) function(value, number) value + shift * (number == site$number)
  # In a product, the rate is that of the other factors. So they are made 1, which also undoes any underflow.
  alone <- function(shift) {
    function(value, number) {
      value[] <- 1
      if (number == site$number && length(value) > 0) {
        value[1] <- 1 + shift
        shift <<- 0
      }
      value
    }
  }
  shape_under <- function(change, ...) shape_of_rise(function(i, shift) probe$value(points[[i]], change(shift)), ...)
  shape <- shape_under(shifted, level)
  shape == "straight" || shape == "other" && shape_under(alone) == "straight"
}

#' @param value_at Function of the number of a point, and a shift.
#' @return String: "straight" for the same rising line at both points, "bent" if it falls or bends down, or "other".
#' @noRd
shape_of_rise <- function(value_at, level = value_at(1, 0)) {
  shifts <- unlogged_settings$shifts
  slack <- function(level) unlogged_settings$tolerance * rise + unlogged_settings$rounding * abs(level)
  rise <- value_at(1, shifts[1]) - level
  if (!isTRUE(rise >= 0)) {
    return("bent")
  }
  bend <- if (is.finite(rise)) (value_at(1, shifts[2]) - level) * shifts[1] / shifts[2] - rise else 0
  if (!isTRUE(bend >= -slack(level))) {
    return("bent")
  }
  if (!is.finite(rise) || rise < unlogged_settings$least_rise + slack(level) || bend > slack(level)) {
    return("other")
  }
  later <- value_at(2, 0)
  gap <- value_at(2, shifts[1]) - later - rise
  if (isTRUE(abs(gap) <= slack(abs(level) + abs(later)))) "straight" else "other"
}

# `sapply()` and its kin call a density by another name.
describe_density <- function(site) {
  home <- environment(site$fun)
  is_indirect <- called_name(site$call) %in% c("", "FUN")
  name <- if (is_indirect) Find(function(name) identical(home[[name]], site$fun), grep("^d", names(home), value = TRUE))
  if (is.null(name)) brief_code(site$call) else paste0(name, "()")
}
