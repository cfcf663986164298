# Each function, translated, beside R's own. Run with: Rscript inst/bench/operations.R [pattern]
library(tmcmc)
source("inst/bench/common.R")

# Each function gets so many values, which are all different.
n <- 2000
u <- ppoints(n)[order(sin(seq_len(n)))]
counts <- qpois(u, 4)

#' @param x Numeric vector.
#' @return A positive definite matrix of its first values.
square <- function(x) {
  x <- matrix(x[seq_len(44^2)], 44)
  x + t(x) + diag(88, 44)
}

# The parameters of each distribution. Those that read `v` vary between the values, as a predictor does.
distributions <- alist(
  norm = c(v, 2), lnorm = c(v, 2), logis = c(v, 2), cauchy = c(v, 2), exp = c(v), unif = c(-v, 9), weibull = c(1.5, v),
  gamma = c(2.5, v), chisq = c(3 + v), t = c(5), beta = c(2 + v, 3), f = c(4, 9), pois = c(4 * v), geom = c(v / 2),
  binom = c(20, v / 2), nbinom = c(2.5, mu = 4 * v), hyper = c(20, 30, 20)
)
discrete <- c("pois", "geom", "binom", "nbinom", "hyper")
calls_of <- function(name) {
  parameters <- as.list(distributions[[name]])[-1]
  first <- if (name %in% discrete) quote(counts) else quote(v)
  call_of <- function(prefix, first, ...) as.call(c(as.name(paste0(prefix, name)), first, parameters, ...))
  c(
    if (name != "hyper") c(call_of("d", first, log = TRUE), call_of("p", first, log.p = TRUE)),
    if (!name %in% discrete) call_of("q", quote(v))
  )
}
unary <- c(
  "sqrt", "exp", "expm1", "log", "log1p", "log2", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh",
  "tanh", "asinh", "atanh", "gamma", "lgamma", "digamma", "trigamma", "floor", "round", "sign", "abs", "cumsum",
  "cumprod", "cummax", "sort", "order", "median", "var", "max", "prod"
)
codes <- c(
  lapply(unary, function(name) call(name, quote(v))), unlist(lapply(names(distributions), calls_of)),
  expression(
    v + u, v * u, v / u, v^u, v^3, v %% 0.3, v %/% 0.3, pmin(v, u), ifelse(v > 0.5, v, u), atan2(v, u), acosh(1 + v),
    lbeta(v, 3 * u), lchoose(20 + v, counts), choose(20 + v, counts), besselK(v, 1.5), besselK(3 * v, 1.2),
    besselI(v, 0), qnorm(v),
    pnbinom(0, 2.5, mu = v, lower.tail = FALSE), ppois(0, v, lower.tail = FALSE), qt(v, 3 + 9 * u)
  ),
  # `square` has 44 rows, and nearly as many values as `v`.
  expression(
    matrix(v, 200) %*% u[1:10], u[1:200] %*% matrix(v, 200), square(v) %*% square(u), crossprod(matrix(v, 200)),
    tcrossprod(square(v)), chol(square(v)), solve(square(v)), solve(square(v), u[1:44]), backsolve(square(v), u[1:44]),
    determinant(square(v))$modulus, eigen(square(v), symmetric = TRUE)$values,
    eigen(square(v)[1:7, 1:7], symmetric = TRUE)$values, t(square(v)), rowSums(square(v)), colSums(square(v)),
    outer(v[1:44], v[1:44]), v[1:44] %x% v[1:44]
  )
)
names(codes) <- vapply(codes, deparse1, "")

#' @param code Call that reads `v`.
#' @return Named numbers: nanoseconds for each value, without the translation and its check.
time_code <- function(code) {
  f <- eval(bquote(function(p) {
    v <- u * p
    result <- .(code)
    sum(u[seq_along(result)] * result)
  }))
  points <- function(calls) matrix(seq(0.9, 1, length.out = calls))
  program <- tmcmc:::translate_target(target_r(f, translate = TRUE), 1L, NULL, NULL)$program
  contenders <- list(
    translated = function(calls) tmcmc:::run_program(program, t(points(calls)), 1L),
    in_r = function(calls) apply(points(calls), 1, f)
  )
  time_iterations(contenders, seconds = 0.03, rounds = 3) * 1000 / n
}

describe_machine()
times <- t(vapply(codes[grep(c(commandArgs(TRUE), "")[1], names(codes))], time_code, numeric(2)))
table <- data.frame(call = rownames(times), times, ratio = times[, 2] / times[, 1])
show_table("Nanoseconds for each value", table[order(table$ratio), ])
cat("Geometric mean of the ratios:", exp(mean(log(table$ratio))), "\n")
