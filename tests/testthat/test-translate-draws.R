# Each expression follows `set.seed(4)`, and is followed by a draw that shows where it left the generator.
after_seed <- function(expect, codes, env, ...) {
  seeded <- function(code) call("{", quote(set.seed(4)), bquote(c(.(code), x[1] * runif(1))))
  do.call(expect, c(lapply(as.list(codes)[-1], seeded), list(..., env = env)))
}

expect_same_draws <- function(..., points = ordinary_points(4, 8), may_defer = FALSE, env = parent.frame()) {
  withr::local_preserve_seed()
  after_seed(expect_translated, substitute(list(...)), env, points = points, may_defer = may_defer)
}

expect_refused_draws <- function(..., pattern, env = parent.frame()) {
  after_seed(expect_untranslated, substitute(list(...)), env, pattern = pattern)
}

test_that("draws after a constant seed are constants", {
  expect_same_draws(
    rnorm(5) * x[1], rbeta(2, 1, 2), rbinom(3, 5, 0.4), rcauchy(1), rchisq(2, 3), rexp(2), rf(2, 3, 4), rgamma(3, 0.5),
    rgeom(2, 0.3), rhyper(2, 5, 4, 3), rlnorm(2), rlogis(2), rmultinom(2, 5, 1:3), rnbinom(2, 3, mu = 2), rpois(3, 20),
    rsignrank(2, 5), stats::rt(2, 3), rweibull(2, 2), rwilcox(2, 3, 4), rWishart(1, 3, diag(2)), rnorm(0),
    unlist(r2dtable(1, 2:3, 3:2)), sample(4), sample(x), sample(x, 9, TRUE, 4:1), do.call(rnorm, list(2)),
    c(rnorm(1), set.seed(-7.5, kind = "default"), rnorm(1)), c(withr::with_seed(2, rnorm(2)), rnorm(1))
  )
  skip_if_not_installed("MASS")
  expect_same_draws(MASS::mvrnorm(3, 1:2, diag(2) + 1), MASS::mvrnorm(3, x[1:2], diag(2) + 1))
  skip_if_not_installed("mvtnorm")
  expect_same_draws(mvtnorm::rmvnorm(3, x[1:2], diag(2) + 1))
})

test_that("a location and a scale may depend on the parameters", {
  expect_same_draws(
    rnorm(7, x, exp(x[1:2])), rnorm(sd = exp(x[1]), n = 1:3), rnorm(2, x), rlnorm(3, x[1]), rexp(3, exp(x[1])),
    runif(4, x, x + 1:2), rlogis(2, x[1], 2), rcauchy(2, scale = exp(x[2])), rnorm(0, x), rnorm(2, matrix(x, 2))
  )
  expect_same_draws(rnorm(3, 0, pmax(x[1:3], 0)), runif(2, x[1], x[2]), rexp(2, x[1]), may_defer = TRUE)
  expect_refused_draws(rpois(1, x[1]), rgamma(1, x[1]), rnorm(x[1]), sample(2, prob = x), pattern = "depend on a param")
})

test_that("helpers, loops and arguments draw in R's order", {
  backwards <- function(a, b, unused) b - 2 * a
  walk <- function(x, n) {
    total <- 0
    for (i in seq_len(n)) total <- total * 0.5 + x[1] * rnorm(1)
    total
  }
  rarely <- function(x) {
    z <- numeric(60)
    for (i in 1:60) z[i] <- if (i == 45) runif(1) else x[1] * i
    z
  }
  reseeded <- function(x) {
    if (x[2] < 0) {
      return(0)
    }
    total <- 0
    for (i in 1:40) {
      set.seed(i)
      total <- total + x[1] * rnorm(1)
    }
    total
  }
  expect_same_draws(
    backwards(rnorm(1), runif(1), rexp(1)), walk(x, 60), rarely(x), sapply(rnorm(3), rnorm, n = 1),
    dnorm(rnorm(2), runif(1)), cbind(rnorm(2), runif(2)), rnorm(2, runif(1), rexp(1)), replicate(3, rnorm(2, x[1])),
    outer(rnorm(2), runif(3)), mapply(function(a, b) a + b * rexp(1), rnorm(2), runif(2)),
    ifelse(c(FALSE, TRUE), rnorm(2), runif(2)), ifelse(TRUE, 1, runif(2)), c(reseeded(x), set.seed(1))
  )
  expect_refused_draws(
    dnorm(sd = runif(1), x = rnorm(1)), sapply(1:2, function(i, z) rnorm(1) + z, z = runif(1)),
    getOption("digits", rnorm(1)), x[sample(2)][sample(2, 1)] <- 0,
    pattern = "order in which"
  )
})

test_that("draws that could differ between calls stay in R", {
  expect_untranslated(rnorm(1) + x[1], c(rnorm(1), set.seed(1)), sample(x), pattern = "draws random numbers")
  expect_untranslated(withr::with_seed(1, rnorm(1)) + rnorm(1), pattern = "draws random numbers")
  expect_refused_draws(set.seed(x[1]), set.seed(NULL), set.seed(NA), pattern = "not a constant")
  expect_refused_draws(
    if (x[1] > 0) rnorm(1) else 0, if (x[1] > 0) set.seed(2), ifelse(x > 0, rnorm(2), 0), x[1] > 0 && runif(1) > 0.5,
    pattern = "a parameter decides"
  )
  expect_refused_draws(integrate(function(t) t * x[1] + runif(1), 0, 1)$value, pattern = "solver")
  expect_refused_draws(set.seed(1, "Wichmann-Hill"), pattern = "default generators")
  expect_refused_draws(.Random.seed[3], exists(".Random.seed"), pattern = "state of R's generator")
})

test_that("translation leaves the session's generator alone", {
  simulated <- function(x) {
    set.seed(4)
    -sum(rnorm(5, x)^2)
  }
  withr::local_seed(9)
  before <- .Random.seed
  expect_null(translate_vector(simulated, 1)$reason)
  expect_identical(.Random.seed, before)
  fit <- quick(target_r(simulated, translate = TRUE), 0, 200)
  expect_identical(.Random.seed, before)
  expect_equal(as.matrix(fit), as.matrix(quick(target_r(simulated, translate = FALSE), 0, 200)))

  rm(".Random.seed", envir = globalenv())
  translate_vector(simulated, 1)
  expect_false(exists(".Random.seed", globalenv()))

  withr::defer(RNGkind("default"))
  RNGkind("L'Ecuyer-CMRG")
  expect_match(translate_vector(simulated, 1)$reason, "default generators")
  expect_null(expect_silent(tmcmc_continue(fit, 100))$config$translation$target$reason)
  expect_identical(RNGkind()[1], "L'Ecuyer-CMRG")
})

test_that("replicate() repeats its expression in a function of its own", {
  expect_translated(
    replicate(3, x), replicate(2, matrix(x, 2))[2, 1, ], replicate(expr = 2, n = 4) * x,
    unlist(replicate(2, x, simplify = FALSE)), c(replicate(2, x <- x + 1), x), c(replicate(2, x <<- x + 1), x)
  )
  expect_untranslated(replicate(x[1], 2), replicate(2, rnorm(1)))
})
