# The numerical check of a user's transformation. It skips values that are not finite: they lie outside the
# transformation's domain, and sampling rejects such moves.

#' @export
move_start.tmcmc_move_transform <- function(move, chain, config) {
  check_moves_reals(move$index, "kernel_transform()", config)
  elements <- elements_at(config, move$index)
  x <- chain$point[elements]
  transform <- function(name, x, eps) suppressWarnings(apply_transform(move$functions, name, x, eps))
  steps <- move$scale$ell * step_quartiles(move$step)
  variables <- config$variables[elements]
  # Check near the start, not at it: a start is often a special point, such as zero, where a wrong formula can pass.
  nearby <- x + (abs(x) + 0.1) * 0.1 * (0.2 + (seq_along(x) * sqrt(2)) %% 1)
  if (!is.null(config$bounds)) {
    nearby <- pmin(nearby, x + (config$bounds$upper[elements] - x) / 3)
  }
  move$functions$summed <- move$functions$summed || returns_sum(move$functions$log_jacobian, nearby, steps[2])
  checked <- FALSE
  for (eps in steps) {
    check_coordinatewise(transform, nearby, eps, variables)
    for (at in list(nearby, transform("backward", nearby, steps[2]), transform("forward", nearby, steps[2]))) {
      at <- ifelse(is.finite(at), at, nearby)
      check_inverse(transform, at, eps, variables)
      checked <- checked | check_jacobian(transform, at, eps, variables)
    }
  }
  if (!all(checked)) {
    stop_tmcmc("transform", "`forward` is not finite around the start of ", enumerate(variables[!checked]), ".")
  }
  shift <- function(at, eps) abs(transform("forward", at, eps) - at)
  move$tunable <- isTRUE(all(shift(nearby, 1e-10 * steps[1]) <= 1e-3 * shift(nearby, steps[1])))
  move$trapped <- Reduce(`&`, lapply(steps, function(eps) shift(x, eps) %in% 0))
  move$trap_reason <- "the move keeps it in place"
  move
}

#' Detect a `log_jacobian` that returns the sum over coordinates, not a value for each
#'
#' @return Flag.
#' @noRd
returns_sum <- function(f, x, eps) {
  sums_up <- function() {
    whole <- f(x, eps)
    parts <- vapply(x, f, 0, eps)
    length(x) > 1 && length(whole) == 1 && any(parts != whole) && isTRUE(all.equal(sum(parts), whole))
  }
  isTRUE(tryCatch(suppressWarnings(sums_up()), error = function(e) FALSE))
}

step_quartiles <- function(step) {
  if (step$type == "table") {
    return(stats::approx(table_log_odds, step$quantiles, stats::qlogis(1:3 / 4))$y)
  }
  stats::quantile(abs(stats::qnorm(stats::ppoints(41), step$m, sqrt(1 - step$m^2))), 1:3 / 4, names = FALSE)
}

#' Check that each coordinate's move depends on that coordinate alone
#'
#' @param transform Function of `name`, `x` and `eps`, that calls the user's function of that name.
#' @noRd
check_coordinatewise <- function(transform, x, eps, variables) {
  # Perturb the coordinates in groups, by each binary digit of their index. That separates every pair in log2(d) rounds.
  for (digit in seq_len(ceiling(log2(length(x))))) {
    for (name in c("forward", "backward")) {
      for (side in 0:1) {
        nudged <- ((seq_along(x) - 1) %/% 2^(digit - 1)) %% 2 == side
        before <- transform(name, x, eps)
        after <- transform(name, x + nudged * 1e-3 * x * cos(seq_along(x)), eps)
        dependent <- which(!nudged & abs(after - before) > 1e-12 * abs(before))
        if (length(dependent) > 0) {
          stop_tmcmc(
            "transform", "`", name, "` moves ", variables[dependent[1]], " by an amount that depends on other ",
            "variables, or on chance.\nEach coordinate takes its own direction, so it must depend on itself alone."
          )
        }
      }
    }
  }
}

check_inverse <- function(transform, x, eps, variables) {
  for (pair in list(c("forward", "backward"), c("backward", "forward"))) {
    y <- transform(pair[1], x, eps)
    y[!is.finite(y)] <- NA
    again <- transform(pair[2], ifelse(is.na(y), x, y), eps)
    at <- which(!is.na(y) & !is_undone(again, x, y) %in% TRUE)[1]
    if (!is.na(at)) {
      stop_tmcmc(
        "transform", "`", pair[2], "` does not undo `", pair[1], "`: with eps = ", signif(eps, 6), ", ",
        format_point(x[at], variables[at]), " goes to ", signif(y[at], 6), " and comes back as ",
        signif(again[at], 6), "."
      )
    }
  }
}

#' Check `log_jacobian` against finite differences of `forward`
#'
#' @return Logical vector: the coordinates at which it could be checked.
#' @noRd
check_jacobian <- function(transform, x, eps, variables) {
  h <- 1e-5 * pmax(abs(x), 1e-8)
  rise <- function(h) abs(transform("forward", x + h, eps) - transform("forward", x - h, eps))
  measured <- log(rise(h) / (2 * h))
  error <- 10 * abs(log(rise(2 * h) / (4 * h)) - measured) + 1e-14 * abs(transform("forward", x, eps)) / rise(h)
  given <- transform("log_jacobian", x, eps)
  known <- is.finite(measured) & is.finite(error)
  at <- which(known & !(abs(given - measured) <= 1e-5 + error) %in% TRUE)[1]
  if (!is.na(at)) {
    stop_tmcmc(
      "transform", "`log_jacobian` gives ", signif(rep_len(given, length(x))[at], 6), " at ",
      format_point(x[at], variables[at]), " with eps = ", signif(eps, 6), ", but the log of the slope of `forward` is ",
      signif(measured[at], 6), ".",
      if (length(given) < length(x)) "\nReturn each coordinate's own term of the Jacobian, not their sum."
    )
  }
  known
}
