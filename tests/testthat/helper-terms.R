program_model <- function(f, d, ...) {
  program <- translate_target(target_r(f, ...), d, NULL)$program
  if (!is.null(program)) list(d = as.integer(d), simd = simd_path(), target = program_spec(program))
}

# Returns, for each block, "whole" if it has no part, "same" if its part keeps the promises of src/core/target.h, or
# else the promise that is broken. The model must be finite at `start`.
try_parts <- function(model, start, blocks) {
  ordinary <- 6
  requests <- lapply(blocks, function(block) {
    points <- matrix(start, length(start), 1 + ordinary + 8)
    points[block, 1 + seq_len(ordinary)] <- start[block] + stats::rnorm(ordinary * length(block), 0, 0.5)
    points[cbind(block[sample.int(length(block), 8, TRUE)], 1 + ordinary + 1:8)] <- c(0, -1, 3, 40, 800, -800, Inf, NaN)
    list(elements = as.integer(block), points = points)
  })
  parts <- .Call(ffi_evaluate_parts, list(model = model, blocks = requests))
  unlist(Map(requests, parts, f = function(request, part) {
    if (is.null(part)) "whole" else judge_part(model, request, part, seq_len(1 + ordinary))
  }))
}

judge_part <- function(model, request, part, ordinary) {
  whole <- .Call(ffi_evaluate, list(model = model, points = request$points))
  is_finite <- is.finite(whole)
  has_deferred <- !is.na(run_program(model$target$program, request$points)$deferral)
  ordinary <- ordinary[is_finite[ordinary]]
  slopes <- position_gradients(model, request$points[, ordinary])[1 + request$elements, ]
  is_near <- function(a, b, size) isTRUE(all(abs(a - b) <= 1e-9 * (1 + size) | !is.finite(size)))
  is_kept <- c(
    failures = identical(part[1, !is_finite], whole[!is_finite], single.NA = FALSE),
    deferrals = identical(part[2, ] == 1, has_deferred),
    differences = is_near(part[1, ] - part[1, 1], whole - whole[1], abs(whole) + abs(whole[1])),
    slopes = is_near(part[2 + request$elements, ordinary], slopes, 100 * abs(slopes))
  )
  if (all(is_kept)) "same" else paste("wrong", toString(names(which(!is_kept))), "for", toString(request$elements))
}

# A term of one further element, which the simplifier cannot shorten. Beside it, any other part is worth cutting.
ballast <- function(x) sum(sin(x * seq(0, 1, length.out = 20000)))

grouped_data <- withr::with_seed(1, {
  group <- sample(rep_len(1:8, 40))
  list(
    group = group, other = sample(8, 40, TRUE), count = stats::rpois(40, 2), y = stats::rnorm(40), t = stats::runif(40),
    design = cbind(1, stats::rnorm(40), rep(0:1, 20)), indicators = cbind(outer(group, 1:7, "==") * 1, 0),
    band = diag(2, 8) - (abs(outer(1:8, 1:8, "-")) == 1) / 2
  )
})

predictor_forms <- expression(
  b[group], mu + s * b[group], b[group] + u[other], b[group] * u[other] + t, c(design %*% beta) + b[group],
  c(indicators %*% b), c(indicators %*% exp(b)) / 4, c(crossprod(t(indicators), log(b + 2))), cumsum(b)[group] / 4,
  (b - mean(b))[group], ifelse(y > 0, b[group], u[other]), c(0, b)[1 + (u[other] > 0) * group], rep(b, 5) - mu,
  rowSums((indicators %*% cbind(b, u)) * design[, 2:3]), c(t(cbind(b, u) %*% rbind(1:2, s)))[2 * group] / 2,
  sort(b)[group], c(chol(band + diag(s^2, 8)) %*% b)[group], pmax(b[group], beta[1] * t),
  c(crossprod(indicators, u[other] * t))[group], c(crossprod(indicators, cbind(b[group], u[other])))[2 * other]
)

term_forms <- expression(
  sum(dpois(count, exp(.p), log = TRUE)), sum(dnorm(y, .p, s, log = TRUE)), sum(count * .p - exp(.p)),
  -sum((y - .p)^2) / (2 * s^2 + mu^2) - 40 * log(s), sum(dbinom(count > 1, 1, plogis(.p), log = TRUE)),
  sum(t * dt(y - .p, 4, log = TRUE)), sum(log(0.3 * dnorm(y, .p) + 0.7 * dnorm(y, mu))), mean(dlogis(.p, log = TRUE)),
  sum(dweibull(t, s, exp(.p), log = TRUE)), -drop(crossprod(y - .p)) * s, -drop(b %*% band %*% b) * exp(mu),
  sum(dnorm(b, mu, s, log = TRUE), dnorm(u, log = TRUE)), -sum(diff(u)^2), sum(dgamma(exp(u), 2, s, log = TRUE)),
  if (any(b < -0.9) || s > 30) -Inf else 0, if (all(u < 2)) -sum(u^2) else -1e10, -max(b), sum(0 * log(u + 1)),
  {
    eta <- .p
    total <- 0
    for (i in 1:12) if (eta[i] > 0) total <- total - eta[i]^2 else total <- total + eta[i] * s
    total / s
  }
)

exit_forms <- expression(
  NULL, NULL, if (any(u < -0.8)) return(-Inf), if (s <= 0 || mu > 2) return(-Inf), stopifnot(all(b < 2.5)),
  if (any(log(u + 1) > 1) && mu > -9) return(-Inf), if (any(log(b + 1) > 1)) return(-Inf),
  if (b[1] > 1 && u[2] > -5) stop("no"), if (beta[2] > 1) return(NaN), if (!all(is.finite(exp(b)))) warning("large")
)

# A function of 22 numbers: eight effects of each of two kinds, three coefficients, a mean, a scale and the ballast's.
random_grouped_model <- function() {
  terms <- lapply(sample(term_forms, 3), function(form) {
    do.call(substitute, list(form, list(.p = sample(predictor_forms, 1)[[1]])))
  })
  function_of_x(env = list2env(c(grouped_data, ballast = ballast), parent = globalenv()), bquote({
    b <- x[1:8]
    u <- x[9:16]
    beta <- x[17:19]
    mu <- x[20]
    s <- x[21]
    .(sample(exit_forms, 1)[[1]])
    .(terms[[1]]) + .(terms[[2]]) - -1 * .(terms[[3]]) + ballast(x[22])
  }))
}

try_grouped_model <- function(seed) {
  withr::local_seed(seed)
  model <- program_model(random_grouped_model(), 22, on_error = one_of("stop", "reject"))
  blocks <- c(as.list(sample(21, 6)), list(1:8, 20:21, sample(21, 3), sample(16, 2)))
  try_parts(model, c(stats::runif(20, -0.5, 0.5), 0.8, 0.1), blocks)
}

# The programs of helper-random-programs.R have every kind of branch, exit and missing value.
try_mixed_model <- function(seed) {
  withr::local_seed(seed)
  inner <- function_of_x(random_mixed_program())
  model <- program_model(function(x) inner(x[1:4]) + ballast(x[5]), 5, on_error = one_of("stop", "reject"))
  points <- ordinary_points(5)
  is_finite <- if (!is.null(model)) is.finite(.Call(ffi_evaluate, list(model = model, points = points)))
  if (any(is_finite)) try_parts(model, points[, which.max(is_finite)], list(1, 2, 3, 4, 2:3))
}
