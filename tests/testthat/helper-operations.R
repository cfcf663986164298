# The table of operations as R code, for the tests of values and of gradients.

# The call has x[1], x[2] and so on as its arguments.
call_on_parameters <- function(name, arguments, options = list()) {
  values <- lapply(seq_along(arguments), function(j) call("[", quote(x), j))
  as.call(c(as.name(name), stats::setNames(values, arguments), options))
}

binary_functions <- c(
  "+", "-", "*", "/", "^", "%%", "%/%", "<", "<=", ">", ">=", "==", "!=", "&", "|", "atan2", "lbeta", "beta", "choose",
  "lchoose", "pmin", "pmax", "pmin.int", "pmax.int"
)
# R's own crash at an infinite order, so these get points of their own.
bessel_functions <- c("besselK", "besselI")
unary_functions <- function() setdiff(names(arithmetic_rules), c(binary_functions, bessel_functions))

distribution_arguments <- list(
  norm = c("mean", "sd"), lnorm = c("meanlog", "sdlog"), cauchy = c("location", "scale"), t = "df",
  logis = c("location", "scale"), unif = c("min", "max"), exp = "rate", weibull = c("shape", "scale"),
  gamma = c("shape", "rate"), gamma = c("shape", "scale"), chisq = "df", beta = c("shape1", "shape2"),
  f = c("df1", "df2"), pois = "lambda", binom = c("size", "prob"), geom = "prob", nbinom = c("size", "prob"),
  nbinom = c("size", "mu"), hyper = c("m", "n", "k")
)

# A random expression for a vector of one or four elements.
random_code <- function(depth) {
  pick <- function(options) options[[sample.int(length(options), 1)]]
  if (depth == 0) {
    return(pick(expression(x, v, x[1], x[2], v[3], x[4:1], 2, 0.5, 3L, TRUE, c(0, 1, 5, NA), c(0.2, -1, 4, 0.7))))
  }
  inner <- function() random_code(sample.int(depth, 1) - 1)
  law <- sample.int(length(distribution_arguments), 1)
  parameters <- sapply(distribution_arguments[[law]], function(name) inner(), simplify = FALSE)
  switch(sample.int(8, 1),
    call(pick(unary_functions()), inner()),
    call(pick(binary_functions), inner(), inner()),
    call(pick(c("+", "-", "*", "/")), inner(), inner()),
    call(pick(c("sum", "prod", "max", "min", "mean", "cumsum", "rev", "any", "all", "cummax")), inner()),
    call("ifelse", call(">", inner(), inner()), inner(), inner()),
    bquote(if (sum(.(inner())) > 0.5 || x[3] < 0) sum(.(inner())) else max(.(inner()))),
    bquote(sum((x + .(inner()))[x > .(inner())])),
    as.call(c(as.name(paste0("d", names(distribution_arguments)[law])), inner(), parameters, log = TRUE))
  )
}

quantile_laws <- function() {
  distribution_arguments[paste0("q", names(distribution_arguments)) %in% names(quantile_rules)]
}

matrix_algebra <- function() {
  algebra <- expression(
    eigen(s)$vectors^2, expm::expm(a), integrate(function(z) exp(x[1] * z), 0, 1)$value,
    a %*% b, crossprod(a, b), tcrossprod(a), rowSums(a), colMeans(a), chol(s), solve(s), solve(s, b), det(a),
    determinant(a)$modulus, backsolve(chol(s), b), forwardsolve(t(chol(s)), b), chol2inv(chol(s)), a %x% b[1:2],
    x %*% x, isSymmetric(a), tryCatch(chol(a + t(a) + diag(4, 3))[3, 3], error = function(e) -1)
  )
  matrices <- list(a = quote(matrix(x, 3)), b = quote(x[4:6]), s = quote((crossprod(matrix(x, 3)) + diag(3))))
  lapply(algebra, function(code) do.call(substitute, list(code, matrices)))
}

random_program <- function() {
  bquote({
    v <- x
    for (i in 2:3) if (is.finite(v[i - 1]) && v[i - 1] > 0.4) v[i] <- sum(.(random_code(2)))
    if (anyNA(v[1:2])) {
      return(rep(-Inf, 4))
    }
    x * 0 + .(random_code(3))
  })
}

# Only the rewriting of logarithms makes these, so test-program-stable.R covers them.
stable_operations <- c("one_minus_exp", "log_weighted_sum", "times_log")

# Only a second program has these, so test-program-quicken.R covers them.
quick_operations <- paste0("total_", c("log", "log1p", "log1p_exp", "log_normal_cdf", "exp"))
