counts <- withr::with_seed(2, c(rpois(100, 5), 9:17, 60))
many <- list(z = binary(numeric(110)), b = numeric(110))

# The chance that each count has a slab, beside a spike at 0.
slab_chances <- function(slab, grid = seq(-8, 8, by = 0.002)) {
  masses <- vapply(counts, function(y) sum(dpois(y, 5 * exp(grid)) * slab(grid)) * 0.002, 0)
  setNames(0.3 * masses / (0.3 * masses + 0.7 * dpois(counts, 5)), sprintf("z[%d]", 1:110))[95:110]
}

test_that("a hundred indicators with a narrow spike match quadrature, whatever its shape", {
  rest <- function(z, b) sum(dpois(counts, 5 * exp(b), log = TRUE)) + sum_dbinom(z, 1, 0.3)
  fit <- quietly(carried(function(z, b) rest(z, b) + normal(b, 0, ifelse(z == 1, 1, 1e-5)), many, 1200, chains = 1))
  expect_means(fit, slab_chances(dnorm), 100)
  expect_identical(fit$chains[[1]]$couples$colours, 1L)
  expect_output(print(fit), "Drawn with their own reals: z\\[1\\]")
  kinked <- function(z, b) rest(z, b) + sum(dexp(abs(b), c(1e5, 1)[z + 1], log = TRUE))
  expect_means(quietly(carried(kinked, many, 1200, chains = 1)), slab_chances(function(b) dexp(abs(b)) / 2), 100)
})

test_that("a coefficient is found and drawn between the walls of a uniform spike", {
  found <- integers_of(init = many, function(z, b) {
    half <- c(1e-5, 4)[z + 1]
    sum(dpois(counts, 5 * exp(b), log = TRUE), dunif(b, -half, half, log = TRUE)) + sum_dbinom(z, 1, 0.3)
  })
  couples <- list(integers = 1:110, reals = 111:220)
  spec <- narrow_couples(couples, found$fit$chains[[1]], found$fit$config, found$model)
  ends <- moved_by_spec(found, spec, 150)(matrix(0, 50, 220))
  truth <- slab_chances(function(b) dunif(b, -4, 4))
  expect_within_error(mean(ends[, 95:110]), mean(truth), sqrt(mean(truth * (1 - truth)) / 50 / 16))
})

selection <- withr::with_seed(3, local({
  x <- matrix(rnorm(120), 60)
  seen <- rbinom(60, 3, 0.5 * rbinom(60, 1, plogis(0.7 * x[, 1])))
  list(
    x = x, seen = seen, init = list(b = c(0, 0), on = binary(c(0, 0)), z = binary(rep(1, 60))),
    rest = function(b, z) sum_dbinom(z, 1, plogis(x %*% b)) + sum_dbinom(seen, 3, z / 2)
  )
}))

test_that("indicators beside states match quadrature", {
  grid <- expand.grid(rep(list(seq(-40, 40) / 10), 2))
  psi <- plogis(selection$x %*% t(grid))
  likelihood <- exp(colSums(log(psi * dbinom(selection$seen, 3, 0.5) + (1 - psi) * (selection$seen == 0))))
  truth <- function(slab) {
    prior <- lapply(grid, function(b) slab(b) / 10 + (b == 0))
    weights <- proportions(likelihood * prior[[1]] * prior[[2]])
    on <- mapply(function(b, prior) sum(weights * slab(b) / 10 / prior), grid, prior)
    c(`on[1]` = on[[1]], `on[2]` = on[[2]], `b[1]` = sum(weights * grid[[1]]))
  }
  spike <- function(b, on, z) selection$rest(b, z) + normal(b, 0, ifelse(on == 1, 3, 1e-4))
  factors <- function(b, on, z) selection$rest(on * b, z) + normal(b, 0, 3)
  kinked <- function(b, on, z) selection$rest(b, z) + sum(dexp(abs(b), c(1e4, 1)[on + 1], log = TRUE))
  wide <- truth(function(b) dnorm(b, 0, 3))
  fit <- carried(spike, selection$init)
  expect_means(fit, wide, 500)
  expect_output(print(fit), "60 summed out, and then drawn\n.*2 moved one or two at a time")
  expect_means(carried(factors, selection$init), wide[1:2], 500)
  expect_means(quietly(carried(kinked, selection$init)), truth(function(b) dexp(abs(b)) / 2), 200)
})

test_that("a dozen factors of coefficients are found to be indicators, since they are too many to jump", {
  x <- withr::with_seed(1, matrix(rnorm(60 * 12), 60))
  factors <- function(b, on, z) {
    sum_dbinom(z, 1, plogis(x %*% (on * b))) + sum_dbinom(selection$seen, 3, z / 2) + normal(b, 0, 30)
  }
  init <- list(b = numeric(12), on = binary(numeric(12)), z = binary(rep(1, 60)))
  expect_output(print(quietly(carried(factors, init, 5, chains = 1, warmup = 20))), "12 moved one or two at a time")
})

test_that("integers that barely change their reals are still summed out", {
  y <- withr::with_seed(1, rnorm(70))
  outliers <- function(z, u) normal(y, u) + normal(u, 0, 1 + 2 * z) + sum_dbinom(z, 1, plogis(u[1]^3))
  fit <- quietly(carried(outliers, list(z = binary(numeric(70)), u = numeric(70)), 1, chains = 1, warmup = 20))
  expect_null(fit$chains[[1]]$couples)
})

test_that("a fit with indicators goes on with the same draws, even without its program, and is checked for damage", {
  spike <- function(b, on, z) selection$rest(b, z) + normal(b, 0, ifelse(on == 1, 3, 1e-4))
  run <- function(n) quietly(carried(spike, selection$init, n, chains = 1, warmup = 100))
  fit <- run(10)
  expect_same_run(quietly(tmcmc_continue(fit, 10)), run(20))
  expect_damage_refused(fit)
  found <- integers_of(spike, selection$init)
  starts <- matrix(found$point, 5, length(found$point), byrow = TRUE)
  move <- function(model) moved_by_spec(replace(found, "model", list(model)), fit$chains[[1]]$couples, 5)(starts)
  expect_equal(move(found$model$in_r), move(found$model), tolerance = 1e-5)
})
