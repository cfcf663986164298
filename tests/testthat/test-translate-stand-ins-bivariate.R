correlation <- function(rho) matrix(c(1, rho, rho, 1), 2)

# The log of the chance of a rectangle, by adaptive quadrature on pieces that are short beside the integrand's features.
log_mass_by_quadrature <- function(lower, upper, rho) {
  spread <- sqrt(1 - rho^2)
  integrand <- function(x) {
    a <- (lower[2] - rho * x) / spread
    b <- (upper[2] - rho * x) / spread
    dnorm(x) * ifelse(a > 0, pnorm(-a) - pnorm(-b), pnorm(b) - pnorm(a))
  }
  features <- c(lower[1], upper[1], lower[2] / rho, upper[2] / rho)
  cuts <- c(seq(-39, 39), outer(features, c(0, -1, 1) %o% 4^(-8:0), "+"))
  cuts <- sort(unique(cuts[abs(cuts) < 40 & cuts >= lower[1] & cuts <= upper[1]]))
  piece <- function(a, b) integrate(integrand, a, b, rel.tol = 1e-12, abs.tol = 0, stop.on.error = FALSE)$value
  log(sum(mapply(piece, head(cuts, -1), cuts[-1])))
}

test_that("quadrants and rectangles keep their digits in the tails, and at correlations near 1 and -1", {
  withr::local_seed(1)
  errors <- replicate(200, {
    rho <- sample(c(runif(3, -1, 1), c(-1, 1) * (1 - 10^-runif(1, 1, 6))), 1)
    upper <- rnorm(2, 0, sample(c(1, 8), 1))
    upper[2] <- sample(c(upper[2], rho * upper[1] + rnorm(1, 0, 8) * sqrt(1 - rho^2)), 1)
    lower <- upper - sample(c(Inf, Inf, 0.3, 2), 2, TRUE)
    expected <- log_mass_by_quadrature(lower, upper, rho)
    if (expected > -600) log(normal_rectangle(lower, upper, rho, lower == -Inf)) - expected else 0
  })
  expect_lt(max(abs(errors)), 1e-8)
  x <- c(-1, 0.3, 0.3, 2, 2)
  y <- c(1, 0.3, -2, 1, Inf)
  expect_equal(normal_quadrant(x, y, rep(1, 5)), pnorm(pmin(x, y)), tolerance = 1e-12)
  expect_equal(normal_quadrant(x, y, rep(-1, 5)), pmax(pnorm(x) - pnorm(-y), 0), tolerance = 1e-12)
})

test_that("the slopes of the log are those of the closed form, also at ties and in the tails", {
  skip_if_not_installed("pbivnorm")
  program <- translate_target(target_r(function(x) log(pbivnorm::pbivnorm(x[1], x[2], x[3]))), 3, NULL)$program
  grid <- expand.grid(x = c(-9, -1, 0, 1), y = c(-1, 0, 1, 4), rho = c(-0.99, -sqrt(0.5), -0.3, 0, 0.5, 0.8, 0.9999))
  grid <- grid[do.call(normal_quadrant, grid) > 1e-250, ]
  expected <- with(grid, {
    spread <- sqrt(1 - rho^2)
    by_x <- dnorm(x) * pnorm((y - rho * x) / spread)
    by_y <- dnorm(y) * pnorm((x - rho * y) / spread)
    mass <- normal_quadrant(x, y, rho)
    rbind(log(mass), by_x / mass, by_y / mass, dnorm(x) * dnorm(y, rho * x, spread) / mass)
  })
  found <- slopes_on_all_paths(program, unname(t(grid)))
  expect_lt(max(abs(found - expected) / pmax(abs(expected), 1)), 1e-8)
})

test_that("pmvnorm() agrees with mvtnorm in one and two dimensions", {
  skip_if_not_installed("mvtnorm")
  pmvnorm <- mvtnorm::pmvnorm
  expect_solved(
    pmvnorm(upper = x[1:2], corr = correlation(x[3] - 0.6)), pmvnorm(x[1:2]), pmvnorm(-1, x[1], c(0, x[2])),
    log(pmvnorm(c(-Inf, 0), c(0, Inf), x[1:2], sigma = crossprod(matrix(x, 2)) + diag(2))),
    pmvnorm(-x[1:2], x[3:4], corr = correlation(-0.97), keepAttr = FALSE), pmvnorm(0, x[1], x[2], sigma = x[3]),
    pmvnorm(upper = c(x[1], Inf), sigma = diag(x[1:2]), abseps = 1e-9), pmvnorm(mean = x[1:2]),
    pmvnorm(upper = x[1:2], corr = correlation(0.4), algorithm = mvtnorm::TVPACK()),
    pmvnorm(upper = x[1:2], algorithm = mvtnorm::GenzBretz(1e4)), pmvnorm(c(0, x[1]), c(1, x[1])),
    points = positive_points(4), tolerance = 1e-11
  )
  odd <- withr::with_seed(1, matrix(sample(c(-Inf, -1, -0.5, 0, 0.3, 1, 1, 2, Inf, NaN), 1200, TRUE), 4))
  expect_translated(
    pmvnorm(x[1:2], x[3:4], corr = correlation(0.5)), pmvnorm(upper = 1:2, corr = matrix(x, 2)),
    pmvnorm(upper = 1:2, sigma = matrix(x[c(1, 2, 2, 3)], 2)), pmvnorm(x[1], x[2], x[3], sigma = x[4]),
    tryCatch(pmvnorm(x[1], 1, c(x[2], 0), correlation(x[3]))[1], error = function(e) -7),
    points = odd, may_defer = TRUE
  )
})

test_that("what only mvtnorm knows stays in R, and the generator is left alone", {
  skip_if_not_installed("mvtnorm")
  pmvnorm <- mvtnorm::pmvnorm
  withr::local_preserve_seed()
  suppressWarnings(rm(".Random.seed", envir = globalenv()))
  expect_null(translate_vector(function(x) pmvnorm(x) / pmvnorm(c(0, 0), corr = correlation(0.5)), 2)$reason)
  expect_false(exists(".Random.seed", globalenv()))
  expect_untranslated(
    x[1] * pmvnorm(c(0, 0, 0), corr = diag(3) / 2 + 0.5), pmvnorm(c(x, 0)), attr(pmvnorm(x), "error"),
    if (attr(pmvnorm(x), "msg") == "Normal Completion") 1 else 0, pmvnorm(x, algorithm = mvtnorm::Miwa()),
    pmvnorm(x, corr = diag(2), sigma = diag(2))
  )
})

test_that("mnormt's and pbivnorm's functions agree with them", {
  skip_if_not_installed("mnormt")
  skip_if_not_installed("pbivnorm")
  covariance <- function(x) crossprod(matrix(x, 2)) + diag(2)
  expect_solved(
    mnormt::pmnorm(x[1:2], varcov = correlation(x[3] - 0.6)), mnormt::pmnorm(cbind(-1:1, x[1]), x[2:3], covariance(x)),
    mnormt::sadmvn(c(-1, 0), c(x[1], Inf), x[2:3], covariance(x)), mnormt::sadmvn(0, x[1], x[2], x[3]),
    mnormt::biv.nt.prob(Inf, -x[1:2], c(0, 1), c(0, 0), covariance(x)), pbivnorm::pbivnorm(x, -1:0, x[1:2] - 0.6),
    pbivnorm::pbivnorm(matrix(x, 2), rho = -0.95), pbivnorm::pbivnorm(0.5, x), pbivnorm::pbivnorm(1:3, 0, x[1] / 2),
    points = positive_points(4), tolerance = 1e-11
  )
  odd <- withr::with_seed(1, matrix(sample(c(-Inf, -1, -0.5, 0, 0.3, 1, 1, 2, Inf, NaN), 1200, TRUE), 4))
  expect_translated(
    tryCatch(pbivnorm::pbivnorm(x[1], x[2], x[3]), error = function(e) -7),
    tryCatch(mnormt::biv.nt.prob(Inf, x[1:2], x[3:4], c(0, 1), correlation(0.5)), error = function(e) -7),
    mnormt::pmnorm(1:2, c(0, x[4]), matrix(x[c(1, 2, 2, 3)], 2)),
    points = odd, may_defer = TRUE
  )
  expect_untranslated(mnormt::biv.nt.prob(4, c(0, 0), x, c(0, 0), diag(2)), mnormt::pmnorm(c(x, 0), varcov = diag(3)))
})

test_that("a loop over observations becomes its vector form", {
  skip_if_not_installed("mvtnorm")
  cuts <- c(-Inf, -0.5, 1, Inf)
  level <- cbind(rep(1:3, 20), rep(1:3, each = 20))
  f <- function(x) {
    total <- 0
    for (i in 1:60) {
      mass <- mvtnorm::pmvnorm(cuts[level[i, ]], cuts[level[i, ] + 1], x[1:2] * i / 60, correlation(x[3] - 0.8))
      total <- total + log(mass)
    }
    total
  }
  expect_null(find_mismatch(f, positive_points(3)))
  expect_weighted_slopes(f, c(0.3, -0.2, 1.1), 1e-6)
  expect_lt(ncol(translate_vector(f, 3)$program$code), 5000)
})
