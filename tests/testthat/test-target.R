# These tests are about calling R. test-run-translation.R has their counterparts.
withr::local_options(tmcmc.translate = FALSE)

after_calls <- function(n, then) {
  calls <- 0
  function(x) {
    calls <<- calls + 1
    if (calls > n) then(x) else std_normal(x)
  }
}

test_that("any single number will do", {
  rounded <- function(x) round(std_normal(x))
  forms <- list(as.integer, matrix, function(v) c(a = v), function(v) structure(v, class = "logLik"), I)
  if (requireNamespace("Matrix", quietly = TRUE)) {
    forms <- c(forms, function(v) Matrix::Matrix(v))
  }
  for (form in forms) {
    expect_identical(as.array(quick(function(x) form(rounded(x)))), as.array(quick(rounded)))
  }
})

test_that("any other value is an error that says what came back", {
  values <- list(
    "NULL" = NULL, "numeric vector of length 2" = c(1, 2), "length 0" = numeric(), "\"a\"" = "a",
    "TRUE" = TRUE, "list of length 0" = list(), "<factor>" = factor(1), "a function" = sum,
    "2 x 2 numeric matrix" = diag(2), "1i" = 1i, "<environment>" = globalenv(), "<name>" = quote(x),
    "<data.frame>" = data.frame(a = 1), "<call>" = quote(stop())
  )
  for (said in names(values)) {
    returns <- function(x) values[[said]]
    expect_refusal(quick(returns), "return_value", paste0("start of chain 1.*\n.*", said))
    expect_refusal(quick(after_calls(5, returns)), "return_value", paste0("iteration 5 .*\n.*", said))
  }
})

test_that("-Inf rejects in silence; NaN and NA reject with one warning", {
  first <- NULL
  count <- 0
  half <- function(outside) {
    function(x) {
      if (x[1] > 0) {
        return(std_normal(x))
      }
      first <<- first %||% x
      count <<- count + 1
      outside(x)
    }
  }
  run <- function(outside) quick(half(outside), c(a = 1, b = 1), 300, chains = 2)
  expect_silent(expected <- run(function(x) -Inf))
  rejected <- count
  for (outside in list(function(x) NaN, function(x) NA, function(x) NA_integer_, function(x) log(-1))) {
    said <- collect_warnings(fit <- run(outside))
    expect_length(said, 1)
    expect_s3_class(said[[1]], "tmcmc_warning_undefined")
    expect_identical(said[[1]][c("count", "point")], list(count = rejected, point = first))
    expect_match(conditionMessage(said[[1]]), paste("a =", signif(first[1], 6)))
    expect_identical(as.array(fit), as.array(expected))
    expect_identical(sum(chain_info(fit)$undefined), rejected)
  }
})

test_that("+Inf beside the posterior is an error", {
  expect_refusal(quick(after_calls(9, function(x) Inf)), "infinite", "\\+Inf at iteration 9 of chain 1")
})

test_that("so is that of an unbounded density, even beyond a valley", {
  spike <- function(x) log(dnorm(x) + exp(40 * (x - 5)^3))
  expect_refusal(quick(spike, 0, 2000, kernel = kernel_additive(20)), "infinite", "unbounded")
})

test_that("a +Inf far from the posterior is rejected and counted, with every kind of move", {
  withr::local_seed(1)
  delay <- rlnorm(30, 1.5, 0.5)
  limit <- delay + rexp(30, 0.1)
  # With `abs()`, the translator finds no stable form of the logarithm.
  truncated <- function(m) sum(dlnorm(delay, m, 0.5, log = TRUE) - log(abs(plnorm(limit, m, 0.5))))
  grid <- seq(0.5, 3, by = 0.001)
  cdf <- cumsum(proportions(exp(sapply(grid, truncated))))
  probs <- c(0.1, 0.5, 0.9)
  quantiles <- rbind(approx(cdf, grid + 0.0005, probs, ties = min)$y)
  wide <- kernel_additive(50)
  kernels <- list(kernel_mixture(kernel_additive(0.25), wide), kernel_mixture(kernel_leapfrog(0.05), wide))
  for (kernel in kernels) {
    for (translate in c(TRUE, FALSE)[seq_len(2 - isTRUE(kernel$needs_gradient))]) {
      said <- collect_warnings(fit <- quick(target_r(truncated, translate = translate), 1.5, 20000, kernel = kernel))
      expect_identical(sapply(said, function(w) class(w)[1]), "tmcmc_warning_overflow")
      expect_gt(said[[1]]$count, 100)
      expect_identical(has_program(fit$config, "target"), translate)
      expect_output(print(fit), "overflowed to \\+Inf")
      expect_quantiles(fit, quantiles, probs)
    }
  }
  run <- function(n) suppressWarnings(tmcmc(truncated, 1.5, n, kernel = kernels[[1]], adapt = FALSE, seed = 1))
  expect_same_run(suppressWarnings(tmcmc_continue(run(100), 100)), run(200))
})

test_that("an error in the target is reported with its chain, iteration and point", {
  last <- NULL
  failing <- function(x) {
    last <<- x
    stop("singular fit")
  }
  error <- expect_refusal(
    quick(after_calls(2 + 100 + 41, failing), c(a = 1, b = 1), chains = 2, lower = 0),
    "target", "iteration 42 of chain 2 \\(a = .*\nsingular fit"
  )
  expect_equal(error[c("chain", "iteration", "point")], list(chain = 2, iteration = 42, point = last))
  expect_identical(conditionMessage(error$parent), "singular fit")
  unaided <- adapt_auto(optimise = FALSE)
  expect_refusal(plain(after_calls(500, failing), 0, adapt = unaided), "target", "warm-up iteration 500 ")
  expect_refusal(quick(failing), "target", "at the start of chain 1")
})

test_that("a target's warnings come once, at the end", {
  said <- collect_warnings(quick(function(x) {
    warning("rough")
    std_normal(x)
  }, chains = 2))
  expect_length(said, 1)
  expect_match(conditionMessage(said[[1]]), "rough")
})

test_that("a target may keep its argument in any way, or change it", {
  kept <- list()
  keepers <- list(
    function(x) keep(x, x), function(x) keep(x, list(x)), function(x) keep(x, environment()),
    function(x) keep(x, function() x), function(x) keep(x, sys.call()), function(...) keep(..1, list(...)),
    function(x) keep(x, tryCatch(stop("e"), error = function(e) sys.calls()[[frame]]), frame <- sys.nframe()),
    function(x) keep(x, structure(0, point = x))
  )
  keep <- function(x, held, ...) {
    list(...)
    kept[[length(kept) + 1]] <<- list(copy = x + 0, held = held)
    std_normal(x)
  }
  unwrap <- function(held) {
    switch(typeof(held),
      environment = held$x, closure = held(), language = held[[2]], list = held[[1]],
      attr(held, "point") %||% held
    )
  }
  for (keeper in c(keepers, lapply(keepers, compiler::cmpfun))) {
    kept <- list()
    quick(keeper, n_iter = 20)
    expect_identical(lapply(kept, function(k) unwrap(k$held)), lapply(kept, `[[`, "copy"))
  }
  vandal <- function(x) {
    value <- std_normal(x)
    x[] <- NA
    names(x) <- c("p", "q")
    value
  }
  expect_identical(as.array(quick(vandal)), as.array(quick()))
})

test_that("a target may draw random numbers, or run a sampler, without disturbing the chain", {
  busy <- function(x) {
    set.seed(3)
    rnorm(2)
    quick(n_iter = 5, seed = NULL)
    std_normal(x)
  }
  expect_identical(as.array(quick(busy)), as.array(quick()))
})

test_that("log_density() evaluates a function at a point or at rows", {
  density <- function(x, k) k * x[["b"]]
  expect_identical(log_density(density, c(a = 1, b = 2), k = 3), 6)
  expect_identical(log_density(density, cbind(a = 0, b = 1:3), k = 2), c(2, 4, 6))
  expect_refusal(log_density(target_normal(3), 1:2), "length", "`x` has 2")
  expect_refusal(log_density(target_normal(), c(1, NA)), "argument", "`x`")
})

test_that("a point stays as it was, however the target holds on to it", {
  keepers <- list(
    function(x, ...) keep(x), function(x, ...) keep(function() x), function(x, ...) keep(sys.call()),
    function(x, ...) keep(environment()), function(...) keep(list(...)), function(x, ...) keep(substitute(x)),
    function(x, ...) keep(match.call()), function(x, ...) keep(structure(1, held = x)),
    function(x, ...) keep(tryCatch(warning("w"), warning = function(w) sys.calls())), function(...) keep(function() ..1)
  )
  for (keeper in keepers) {
    kept <- list()
    keep <- function(held) {
      force(held)
      kept[[length(kept) + 1]] <<- held
      0
    }
    path <- as.matrix(quick(keeper, c(a = 1, b = 2), 20))
    points_in <- function(held) {
      if (is.function(held)) held <- held()
      if (is.environment(held)) held <- held$x
      if (is.pairlist(held)) held <- Filter(function(call) identical(call[[1]], quote(target)), held)
      if (is.double(held)) {
        return(c(held, attr(held, "held")))
      }
      if (is.recursive(held)) unlist(lapply(as.list(held), points_in))
    }
    found <- lapply(kept[-1], points_in)
    expect_true(all(mapply(`%in%`, path[, "a"], found)))
  }
})
