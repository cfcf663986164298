# Runs the user's R function with R's own solvers at stricter settings. That is independent of any program, and shows
# whether R's usual value is right. Nothing of the user's or of a package is changed: the functions are copied.

# The shares of the user's tolerances that are left, the least that R's solvers accept, and the gain in `maxsteps`.
careful_settings <- list(relative = 1e-3, absolute = 1e-6, least_relative = 1e-12, steps = 20)

#' @param pieces Count: into how many a range is cut, so that no solver passes over a peak or a pulse. With 0, the
#'   solvers keep the user's settings.
#' @param if_failed Number: the value where a solver reports that it has failed.
#' @return Function like that of `role_in_r()`, which gives `NaN` where R raises any other error.
#' @noRd
careful_in_r <- function(config, role, pieces, if_failed = NaN) {
  has_failed <- FALSE
  watched <- function(name, solver) {
    careful <- careful_solver(name, solver, pieces)
    function(...) {
      result <- (if (pieces > 0) careful(...)) %||% solver(...)
      # deSolve only warns, and returns as far as it got.
      has_failed <<- has_failed || isTRUE(attr(result, "istate")[1] < 0)
      result
    }
  }
  holder <- if (role == "surrogate") "kernel" else role
  config[[holder]] <- with_replaced_functions(config[[holder]], function(fun) {
    names <- switch(environmentName(environment(fun)), stats = names(solver_rules), deSolve = ode_solvers)
    name <- Find(function(name) identical(fun, environment(fun)[[name]]), names)
    if (!is.null(name)) watched(name, fun)
  })
  in_r <- role_in_r(config, role)
  outputs <- count_outputs(config, role)
  evaluate <- function(point) {
    has_failed <<- FALSE
    values <- tryCatch(suppressWarnings(in_r(point)), error = function(e) if (!has_failed || is_time_limit(e)) stop(e))
    if (has_failed) rep(if_failed, outputs) else values
  }
  point_by_point(evaluate, outputs)
}

#' @return Function with the arguments of `solver`. It returns `NULL` for fixed steps, which have no error to control.
#' @noRd
careful_solver <- function(name, solver, pieces) {
  # The formal arguments are the solver's own, so they match and have their defaults as in the user's call.
  body <- switch(name,
    integrate = quote(integrate_in_pieces(function(x) match.fun(f)(x, ...), lower, upper, rel.tol, pieces)),
    uniroot = quote(solver(
      function(x) f(x, ...), c(lower, upper),
      f.lower = f.lower, f.upper = f.upper, extendInt = extendInt, tol = tol * careful_settings$least_relative
    )),
    rk4 = ,
    euler = NULL,
    quote(if (name != "rk" || fixed_order(name, if (!missing(method)) method) == 0) {
      solve_in_pieces(environment(), function(time, state, unused) func(time, state, parms, ...), name, pieces, ...)
    })
  )
  as.function(c(formals(solver), list(body)), environment())
}

#' @param given Environment of the arguments of one of deSolve's solvers.
#' @param derivative Function.
#' @param ... The user's further arguments.
#' @return The result of `lsoda()`, which can solve stiff problems too.
#' @noRd
solve_in_pieces <- function(given, derivative, name, pieces, ...) {
  events <- given$events
  if (!is.null(events$func)) {
    events$func <- function(time, state, unused) given$events$func(time, state, given$parms, ...)
  }
  times <- given$times
  span <- range(times, events$time)
  result <- deSolve::lsoda(
    given$y, times, derivative, NULL,
    rtol = pmax(given$rtol * careful_settings$relative, careful_settings$least_relative),
    atol = pmax(given$atol, .Machine$double.eps^2) * careful_settings$absolute,
    hmax = min(given$hmax[given$hmax > 0], max(abs(diff(times))), diff(span) / pieces),
    maxsteps = min(max(given$maxsteps, default_maxsteps) * careful_settings$steps, .Machine$integer.max),
    tcrit = span[1 + (times[1] < times[length(times)])], ynames = given$ynames, events = events
  )
  attr(result, "istate")[1] <- if (attr(result, "istate")[1] < 0) -1L else success_code(name)
  result
}

# Pieces of an infinite range grow in proportion, up to this distance from its end.
farthest_piece <- 1e6

#' @param f Function of a vector.
#' @return List like that of `integrate()`, with an `istate` below 0 if it is no more accurate than the user asked.
#' @noRd
integrate_in_pieces <- function(f, lower, upper, rel_tol, pieces) {
  is_infinite <- is.infinite(c(lower, upper))
  end <- c(c(lower, upper)[!is_infinite], 0)[1]
  breaks <- if (any(is_infinite)) {
    distances <- c(expm1(log(farthest_piece) * seq_len(pieces - 1) / pieces), Inf)
    c(if (is_infinite[1]) end - rev(distances), end, if (is_infinite[2]) end + distances)
  } else {
    seq(lower, upper, length.out = pieces + 1)
  }
  integrand <- function(x) {
    values <- f(x)
    replace(values, is.na(values) & any(is_infinite) & abs(x - end) > far_tail, 0)
  }
  aim <- max(min(rel_tol, .Machine$double.eps^0.25) * careful_settings$relative, careful_settings$least_relative)
  parts <- mapply(breaks[-length(breaks)], breaks[-1], FUN = function(from, to) {
    unlist(stats::integrate(integrand, from, to, rel.tol = aim, abs.tol = 0, stop.on.error = FALSE)[1:2])
  })
  is_accurate <- isTRUE(sum(parts[2, ]) <= aim / careful_settings$relative * sum(abs(parts[1, ])))
  result <- list(value = sum(parts[1, ]), abs.error = sum(parts[2, ]), subdivisions = pieces, message = "OK")
  structure(result, class = "integrate", istate = if (is_accurate) 0 else -1)
}

# R's solvers get these numbers of pieces in turn, until they agree with a program. The second checks a run in R.
careful_pieces <- c(1, 256, 4096)

#' Stop if R's own solvers are wrong at the draws of a run that had to do without its program
#'
#' @param program List: the one that was given up.
#' @noRd
check_solvers_of_r <- function(fit, program) {
  config <- fit$config
  size <- point_size(config)
  points <- matrix(vapply(fit$chains, `[[`, numeric(size), "point"), size)
  if (length(config$keep) == size) {
    rows <- spaced_indices(nrow(fit$draws), most_rechecked[["draws"]])
    points <- cbind(points, t(matrix(fit$draws[rows, 1, order(config$keep)], ncol = size)))
  }
  usual <- suppressWarnings(point_by_point(role_in_r(config, "target"), 1)(points)[1, ])
  careful <- careful_in_r(config, "target", shared_pieces(program, careful_pieces[2]))(points)[1, ]
  wrong <- which(is_material(careful - usual))[1]
  if (!is.na(wrong)) {
    names <- unique(sub(".* for ", "", vapply(inexact_solvers(program), `[[`, "", "label")))
    stop_tmcmc(
      "solver", "R's own solver is wrong at ", format_point(name_point(points[, wrong], config)), ", so the draws ",
      "would be too. The log density there is ", format(usual[wrong]), ", but ", format(careful[wrong]), " with ",
      "stricter settings for ", enumerate(names), ".\nThe package's solver could not stand in, because of ",
      config$translation$target$reason, ". ", solver_advice
    )
  }
}

#' @param in_r Function of a one-column matrix, which may fail.
#' @param outputs Count.
#' @return Function of a matrix of points. It returns the first `outputs` at each, or `NaN` after an error.
#' @noRd
point_by_point <- function(in_r, outputs) {
  failed <- function(e) if (is_time_limit(e)) stop(e) else rep(NaN, outputs)
  at <- function(j, points) tryCatch(in_r(points[, j, drop = FALSE])[seq_len(outputs)], error = failed)
  function(points) {
    # deSolve prints its troubles.
    sink(nullfile())
    on.exit(sink())
    matrix(vapply(seq_len(ncol(points)), at, numeric(outputs), points), outputs)
  }
}

#' @param point Double vector: a start at which the log density is not finite.
#' @return String that ends in a line break, or `NULL`.
#' @noRd
advise_solver <- function(config, point) {
  has_value <- function(pieces) with_fixed_seed(is.finite(careful_in_r(config, "target", pieces)(matrix(point))[1]))
  if (has_value(careful_pieces[2]) && !has_value(0)) {
    paste0("R's own solver is wrong there: at stricter settings the log density is finite. ", solver_advice, "\n")
  }
}
