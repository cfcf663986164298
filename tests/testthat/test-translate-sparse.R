skip_if_not_installed("Matrix")
# From here, base R would be found before an attached package.
list2env(mget(getNamespaceExports("Matrix"), asNamespace("Matrix"), inherits = TRUE), environment())

# A lattice with enough cells for the sparse factorisations, which its irregular weights keep from being alike.
side <- 6
n <- side^2
line <- bandSparse(side, k = 1, symmetric = TRUE) * 1
links <- kronecker(line, Diagonal(side)) + kronecker(Diagonal(side), line)
degrees <- Diagonal(x = rowSums(links))
averaging <- solve(degrees) %*% links
y <- sin(seq_len(n))
design <- sparse.model.matrix(~ 0 + factor(seq_len(n) %% 4) * y)[, 1:4]
precision <- function(x) exp(x[1]) * (degrees - plogis(x[2]) * links)
flat <- function(x) as.vector(as.matrix(x))
points <- ordinary_points(4, 3)

# Each expression is the body of a function of `x`, whose values and slopes must be R's.
expect_sparse <- function(...) {
  for (code in as.list(substitute(list(...)))[-1]) {
    f <- function_of_x(call("flat", code), parent.frame())
    fault <- find_mismatch(f, points)
    expect(is.null(fault), paste(deparse1(code), fault, sep = "\n"))
    if (!is.null(fault)) next
    total <- function(x) sum(cos(seq_along(values <- f(x))) * values)
    in_r <- apply(diag(1e-5, 4), 2, function(step) (total(points[, 1] + step) - total(points[, 1] - step)) / 2e-5)
    slopes <- slopes_on_all_paths(translate_vector(total, 4)$program, points[, 1, drop = FALSE])
    expect_equal(c(slopes)[-1], in_r, tolerance = 1e-6, label = deparse1(code))
  }
}

test_that("constant sparse matrices multiply values that depend on the parameters", {
  expect_sparse(
    design %*% x, x %*% t(design), crossprod(design, y * x[1]), tcrossprod(design, matrix(c(x, x^2), 2)),
    drop(links %*% exp(y * x[2])), (design %*% x)@x, (design %*% x)[, 1], as.numeric(design %*% x + y),
    (links > 0) %*% (y * x[1]), Diagonal(4) %*% x, solve(degrees, y * x[1]), Matrix(1:16 / 2, 4) %*% x,
    mean(links) * length(links@x) * nrow(design) * x, sum(dnorm(y, as.vector(design %*% x), log = TRUE)),
    solve(degrees - links / 2, y * x[1]), crossprod(design)[2, ] * x
  )
})

test_that("sparse matrices that depend on the parameters are built and rearranged as in R", {
  expect_sparse(
    precision(x), -precision(x) / x[3], precision(x) * links, precision(x) * y, precision(x)^2, precision(x) + 1,
    Diagonal(x = x), Diagonal(3, x[1]), t(averaging * x[1]), precision(x)[2:9, -1], precision(x)[3, ],
    diag(precision(x)), bdiag(Diagonal(x = x), matrix(x, 2), 3), do.call(bdiag, lapply(x, function(a) a * line)),
    sparseMatrix(c(1, 2, 1, 3), c(1, 3, 1, 2), x = x), sparseMatrix(1:4, c(1, 3, 3, 4), x = x, symmetric = TRUE),
    bandSparse(4, k = 0:1, diagonals = list(x, rep(-1, 3)), symmetric = TRUE), Matrix(diag(x), sparse = TRUE),
    cbind(design * x[1], y * x[2]), forceSymmetric(averaging * x[1]), tril(precision(x)), as(diag(x), "CsparseMatrix"),
    kronecker(line * x[1], matrix(x, 2)), rowSums(precision(x)), colSums(design * x[2]), sum(precision(x)),
    t(design) %*% precision(x) %*% design, crossprod(precision(x)), Reduce(`+`, Map(`*`, x[1:2], list(links, degrees))),
    (if (x[1] > 0) x[2] * links else x[3] * degrees) %*% y, list(q = precision(x), a = 1)$q, dim(precision(x)) * x[1],
    is.null(precision(x)) + is.matrix(precision(x)) + x,
    {
      q <- precision(x)
      diag(q) <- x[3]
      q[1, 5] <- x[4]
      q
    },
    {
      q <- links
      q@x <- q@x * x[1] + x[2]
      q
    },
    {
      total <- 0
      for (i in seq_len(n)) total <- total + sum((x[1] * i * links) %*% (y + x[2]))
      total
    }
  )
})

test_that("sparse determinants, solutions and factors are R's", {
  expect_sparse(
    determinant(precision(x))$modulus, log(det(precision(x))), solve(precision(x), y * x[3]), solve(precision(x)),
    solve(precision(x), design), chol(precision(x)), solve(chol(precision(x)), y + x[3]),
    determinant(t(chol(precision(x))))$modulus, determinant(x[1] * line + Diagonal(side))$modulus,
    determinant(Diagonal(n) - plogis(x[1]) * averaging)$modulus, det(Diagonal(n) - plogis(x[1]) * averaging),
    solve(Diagonal(n) - plogis(x[1]) * averaging, y * x[2]),
    determinant(t(averaging) %*% Diagonal(x = exp(y * x[1])) %*% averaging + degrees)$modulus,
    determinant(Cholesky(precision(x)), sqrt = TRUE)$modulus, determinant(Cholesky(precision(x)), sqrt = FALSE)$modulus,
    solve(Cholesky(precision(x), Imult = exp(x[3])), y), solve(Cholesky(precision(x), super = TRUE), y, system = "Lt"),
    solve(update(Cholesky(degrees + links / 2), precision(x)), y), as(Cholesky(precision(x)), "sparseMatrix")
  )
  for (system in c("A", "LDLt", "LD", "DLt", "L", "Lt", "D", "P", "Pt")) {
    for (is_ldl in c(TRUE, FALSE)) {
      expect_sparse(solve(Cholesky(precision(x), LDL = is_ldl), y * x[3], system = system))
    }
    expect_sparse(solve(Cholesky(degrees - links / 2), y * x[3], system = system))
  }
})

test_that("a matrix that is not positive definite fails or goes to R, as R has it", {
  expect_translated(
    suppressWarnings(tryCatch(sum(diag(chol(degrees - x[1] * links))), error = function(e) -1)),
    points = points
  )
  expect_translated(determinant(degrees - x[1] * links)$modulus, points = points, may_defer = TRUE)
  expect_same_or_refused(
    determinant(Diagonal(n) - x[1] * averaging)$sign, det(Diagonal(n) - x[1] * averaging),
    flat(links[1 + (x[1] > 0), ]),
    is.list(precision(x)), flat(links / (y > 0) * x[1]), precision(x)@x, flat(Diagonal(2 + (x[1] > 0)))[1],
    flat(chol(degrees + plogis(x[1]) * averaging)), flat(cos(precision(x))), is.matrix(links) * x, points = points
  )
})

test_that("a large sparse matrix is never made dense", {
  long <- bandSparse(5000, k = 0:1, diagonals = list(rep(3, 5000), rep(-1, 4999)), symmetric = TRUE)
  f <- function(x) determinant(exp(x[1]) * long + Diagonal(5000, exp(x[2])))$modulus
  expect_null(find_mismatch(f, points))
  expect_lt(translate_vector(f, 4)$program$cells, 20 * 5000)
  expect_untranslated(sum(cos(long * x[1])), pattern = "dense")
})

test_that("a field with a sparse precision gets the carrying moves, and its exact posterior", {
  density <- function(log_tau, logit_rho, u) {
    q <- precision(c(log_tau, logit_rho))
    (c(determinant(q)$modulus) - sum(u * as.vector(q %*% u))) / 2 +
      sum(dnorm(y, u, 0.5, log = TRUE), dnorm(c(log_tau, logit_rho), log = TRUE))
  }
  fit <- tmcmc(density, list(log_tau = 0, logit_rho = 0, u = numeric(n)), 5000, keep = 1:2, seed = 1)
  expect_output(print(fit), "carr(y|ies) u")
  grid <- as.matrix(expand.grid(seq(-4, 5, 0.25), seq(-5, 5, 0.25)))
  plain <- lapply(list(degrees, links), as.matrix)
  mass <- exp(apply(grid, 1, function(p) {
    root <- chol(solve(exp(p[1]) * (plain[[1]] - plogis(p[2]) * plain[[2]])) + diag(0.25, n))
    -sum(log(diag(root)), backsolve(root, y, transpose = TRUE)^2 / 2, p^2 / 2)
  }))
  draws <- as.matrix(fit)
  errors <- apply(draws, 2, function(values) batch_error(matrix(values)))
  expect_within_error(colMeans(draws), colSums(grid * mass) / sum(mass), errors)
})

test_that("a fit with sparse data goes on in a session that has not loaded Matrix", {
  density <- function_of_x(quote(-sum((x * weights)^2)), list2env(list(weights = line), parent = globalenv()))
  path <- local_path()
  fit <- tmcmc(density, 0, seed = 1)
  saveRDS(fit, path)
  longer <- in_new_session(function(path) as.matrix(tmcmc::tmcmc_continue(readRDS(path), 10)), path)
  expect_equal(longer, as.matrix(tmcmc_continue(fit, 10)))
})
