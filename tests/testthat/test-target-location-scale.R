test_that("the normal and t densities match R's, for random parameters", {
  withr::local_seed(1)
  for (d in c(1:6, 17, 40)) {
    centre <- rnorm(d)
    sd <- exp(rnorm(d))
    cov <- crossprod(matrix(rnorm(d * d), d)) + diag(d)
    df <- runif(1, 0.5, 10)
    x <- rt(d, 1)
    q <- mahalanobis(x, centre, cov)
    half_log_det <- log(det(cov)) / 2
    expect_equal(log_density(target_normal(), x), sum(dnorm(x, log = TRUE)))
    expect_equal(log_density(target_normal(d, centre, sd), x), sum(dnorm(x, centre, sd, log = TRUE)))
    expect_equal(log_density(target_normal(d, centre, cov = cov), x), -q / 2 - d * log(2 * pi) / 2 - half_log_det)
    expect_equal(
      log_density(target_t(d, df, centre, sd, joint = FALSE), x),
      sum(dt((x - centre) / sd, df, log = TRUE) - log(sd))
    )
    expect_equal(
      log_density(target_t(d, df, centre, cov = cov), x),
      lgamma((df + d) / 2) - lgamma(df / 2) - d * log(df * pi) / 2 - half_log_det - (df + d) * log1p(q / df) / 2
    )
  }
})

test_that("the t is accurate far out, and at large df", {
  x <- rep(c(1e60, 3, 1e-9), 20)
  expect_equal(log_density(target_t(df = 1, joint = FALSE), x), sum(dcauchy(x, log = TRUE)))
  expect_equal(log_density(target_t(df = 1e15), 1:3), sum(dnorm(1:3, log = TRUE)))
  expect_equal(log_density(target_t(df = Inf), 1:3), sum(dnorm(1:3, log = TRUE)))
})

test_that("bad parameters are refused", {
  expect_refusal(target_normal(0), "argument", "`d`")
  expect_refusal(target_normal(3, mean = 1:2), "length", "`mean` has length 2")
  expect_refusal(target_normal(2, sd = c(1, 0)), "argument", "`sd`.*element 2 is 0")
  expect_refusal(target_normal(3, cov = diag(2)), "length", "2 x 2")
  expect_refusal(target_t(2), "argument", "`df`")
  expect_refusal(target_t(2, 3, cov = diag(2), joint = FALSE), "argument", "`cov`")
  expect_output(print(target_t(2, 1)), "joint t, df = 1, 2 variables")
})
