skip_if_not_installed("deSolve")

tight <- function(...) deSolve::ode(..., rtol = 1e-10, atol = 1e-10)

chain <- function(t, y, k) list(c(-k[1] * y[1], k[1] * y[1] - k[2] * y[2]))

test_that("solutions and their slopes match closed forms, to the tolerance that is asked", {
  times <- c(0, 0.5, 2, 7)
  for (tolerance in c(1e-4, 1e-7, 1e-10)) {
    # The second rate of 1e5 makes the last case stiff.
    for (x in list(c(0.8, 0.3), c(3, 0.1), c(0.5, 1e5))) {
      f <- function(x) deSolve::ode(c(1, 0), times, chain, x, rtol = tolerance, atol = tolerance)[, -1]
      exact <- function(x) c(exp(-x[1] * times), x[1] * (exp(-x[1] * times) - exp(-x[2] * times)) / (x[2] - x[1]))
      expect_lt(max(abs(translated_values(f, x) - exact(x))), 3 * tolerance)
      slopes <- log_gradient(function(x) sum(exact(x)), x)
      expect_lt(max(abs(log_gradient(function(x) sum(f(x)), x) / slopes - 1)), max(300 * tolerance, 1e-5))
    }
  }
  growth <- function(t, y, p) list(p[1] * y * (1 - y / p[2]))
  logistic <- function(x) tight(x[3], 0:9, growth, x)[, 2]
  expect_equal(translated_values(logistic, c(0.9, 50, 2)), 50 / (1 + 24 * exp(-0.9 * 0:9)), tolerance = 1e-8)
  # Prothero and Robinson's problem is stiff, and depends on the time.
  drawn <- function(t, y, p) list(-1e6 * (y - sin(p * t)) + p * cos(p * t))
  wave <- function(x) deSolve::ode(0, 0:5, drawn, x, rtol = 1e-8, atol = 1e-8)[, 2]
  expect_equal(translated_values(wave, 1.3), sin(1.3 * 0:5), tolerance = 1e-7)
  expect_equal(log_gradient(function(x) sum(wave(x)), 1.3), sum(0:5 * cos(1.3 * 0:5)), tolerance = 1e-4)
})

test_that("standard problems, stiff or not, agree with deSolve at tight tolerances", {
  prey <- function(t, y, p) list(c(p[1] * y[1] - y[1] * y[2], y[1] * y[2] - p[2] * y[2]))
  lorenz <- function(t, y, p) list(c(10 * p[1] * (y[2] - y[1]), y[1] * (28 - y[3]) - y[2], y[1] * y[2] - p[2] * y[3]))
  robertson <- function(t, y, p) {
    flows <- c(0.04 * p[1] * y[1], 1e4 * p[2] * y[2] * y[3], 3e7 * y[2]^2)
    list(c(flows[2] - flows[1], flows[1] - flows[2] - flows[3], flows[3]))
  }
  van_der_pol <- function(t, y, p) list(c(y[2], 100 * p[1] * (1 - y[1]^2) * y[2] - p[2] * y[1]))
  heat <- function(t, y, p) list(200 * p[1] * diff(c(0, y, p[2]), differences = 2) - y^2)
  expect_solved(
    tight(c(2, 1), 0:20, prey, x), tight(c(1, 1, 1), c(0, 1, 2), lorenz, x),
    tight(c(1, 0, 0), c(0, 10^(-1:5)), robertson, x), tight(numeric(12), c(0, 0.1, 3), heat, x),
    tight(c(2, 0), c(0, 50, 100, 150), van_der_pol, x, maxsteps = 1e5),
    points = positive_points(2, 2), tolerance = 2e-6
  )
})

test_that("a gradient is right beyond the steps that are kept, and when solves share their memory", {
  spring <- function(t, y, p) list(c(y[2], -p^2 * y[1]))
  long <- function(x) deSolve::ode(c(1, 0), c(0, 400), spring, x, rtol = 1e-9, atol = 1e-9, maxsteps = 1e5)[2, 2]
  expect_equal(log_gradient(long, 1.1), -400 * sin(440), tolerance = 1e-5)
  twice <- function(x) tight(1, 0:1, decay, x[1])[2, 2] * tight(1, 0:1, decay, x[2])[2, 2]
  expect_length(translate_vector(twice, 2)$program$solvers, 1)
  expect_equal(log_gradient(twice, c(1, 2)), rep(-exp(-3), 2), tolerance = 1e-8)
})

test_that("states, parameters and results may have the forms that people write", {
  named <- function(t, state, parms) with(as.list(c(state, parms)), list(c(-a * u, a * u - b * v), total = u + v, t))
  listed <- function(time, y, p, shift) list(p$rates %*% y + shift)
  start <- c(u = 1, v = 0)
  expect_solved(
    tight(start, 0:3, named, c(a = x[1], b = x[2])),
    as.data.frame(tight(start, seq(0, 3, 0.1), named, list(a = x[1], b = x[2])))$total,
    data.frame(tight(c(u = x[1], v = 1 - x[2]), 0:3, func = named, parms = c(a = 1, b = 2)))[-1, "v"],
    tight(1:2, 0:3, listed, list(rates = -diag(x)), shift = x[1])[, "2"],
    tail(tight(start, 0:3, function(t, y, p) list(-x * y), NULL), 1)[, c("u", "v")],
    tight(start, c(x[1] - 2, 0, x[2], 3), chain, x), tight(start, 3:0, chain, x), tight(start, c(0, 1, 1, 2), chain, x),
    {
      out <- tryCatch(tight(start, 0:4, chain, x), error = function(e) NULL)
      if (is.null(out) || nrow(out) < 5 || attr(out, "istate")[1] < 0) -Inf else out[out[, "time"] %in% 2:3, "v"]
    },
    {
      capture.output(out <- try(tight(start, 0:4, chain, x), silent = TRUE))
      if (inherits(out, "try-error") || anyNA(out) || any(out[, -1] < 0)) -Inf else sum(out)
    },
    tryCatch(tight(start, 0:4, chain, x)[5, 3], warning = function(w) -Inf, error = function(e) -Inf),
    if (x[1] > 1) tight(1, 0:1, decay, x[2])[2, 2] else x[2],
    vapply(1:3, function(k) tight(k, c(0, k), decay, x[1])[2, 2], 0),
    points = positive_points(2)
  )
  out <- function(x) tight(start, 0:3, named, c(a = x[1], b = x[2]))
  labels <- colnames(out(1:2))
  expect_solved(x * identical(colnames(out(x)), labels) * inherits(out(x), "deSolve"), points = positive_points(2))
})

test_that("every solver of deSolve is taken, and those with fixed steps give its very numbers", {
  for (method in setdiff(names(ode_methods), c("iteration", names(fixed_orders)))) {
    expect_solved(tight(c(1, 0), 0:2, chain, x, method = method, maxsteps = 1e5), points = positive_points(2, 1))
  }
  forced <- function(t, y, p) list(sin(t) - p * y^2)
  expect_solved(
    deSolve::lsoda(1, 0:2, decay, x[1], 1e-10, 1e-10), tight(1, 0:2, decay, x[1], method = deSolve::lsode),
    tight(1, 0:2, decay, x[1], method = deSolve::rkMethod("rk45ck")),
    points = positive_points(2, 1)
  )
  expect_solved(
    deSolve::ode(1, 0:6 / 2, forced, x, method = "euler"), deSolve::ode(1, 0:6 / 2, forced, x, method = "rk4"),
    deSolve::rk4(1, c(0, 0.3, 1), forced, x), deSolve::euler(1, c(0, 0.3, 1), forced, x),
    deSolve::ode(1, 0:3, forced, x, method = "rk4", hini = 0.25),
    deSolve::ode(1, 0:3, forced, x, method = "euler", hini = 0.3),
    points = positive_points(1), tolerance = 1e-13
  )
})

test_that("the solver stops where the derivative switches, and knows the slope by such a time", {
  pulse <- function(t, y, p) list(if (t > p[1] && t <= p[1] + 0.01) 100 * p[2] else 0)
  expect_equal(translated_values(function(x) deSolve::ode(0, c(0, 9), pulse, x)[2, 2], c(4, 3)), 3, tolerance = 1e-12)
  lockdown <- function(t, y, p) list(ifelse(t < p[1], p[2], -1) * y)
  f <- function(x) log(tight(1, 0:3, lockdown, x)[4, 2])
  expect_equal(log_gradient(f, c(1.4, 0.5)), c(1.5, 1.4), tolerance = 1e-8)
  rain <- approxfun(c(0, 0.7, 1.2, 5), c(1, 4, 0, 2), rule = 2)
  steps <- approxfun(0:4, c(1, 4, 0, 2, 1), "constant", rule = 2)
  smooth <- splinefun(0:4, c(1, 4, 0, 2, 1))
  expect_solved(
    tight(1, 0:4, function(t, y, p) list(rain(t) + steps(t) + smooth(t) - p * y), x[1]),
    tight(1, 0:4, function(t, y, p) list(p(t) - y), approxfun(c(0, 2, 5), c(x, 1), rule = 2)),
    tight(1, 0:4, function(t, y, p) list(c(3, 1, 2, 5, 1)[floor(t) + 1] - p * y), x[2], tcrit = 4),
    points = positive_points(2, 2)
  )
})

test_that("events act as in deSolve", {
  doses <- data.frame(var = c("u", "v", "u", "u"), time = c(0, 1.5, 2, 4), value = 2:5)
  doses$method <- c("add", "mult", "rep", "add")
  with_events <- function(x, ...) tight(c(u = 1, v = 1), 0:4, chain, x, events = list(...))
  expect_solved(
    with_events(x, data = doses), with_events(x, data = doses[4:1, ]),
    with_events(x, data = data.frame(var = 1, time = c(1, 3, 9), value = x[1] * 1:3, method = 2)),
    with_events(x, func = function(t, y, k) c(y[["u"]] + t, y[2] * k[1]), time = c(1, 2.5)),
    tight(c(u = 1, v = 1), 0:4, chain, x, events = list(data = doses), method = "ode45"),
    tight(c(u = 1, v = 1), 0:4, chain, x, events = list(data = doses), method = "bdf"),
    points = positive_points(2, 2)
  )
})

test_that("what is not covered is refused by name", {
  solve <- function(x, ...) deSolve::ode(1, 0:2, decay, x[1], ...)[2, 2]
  expect_untranslated(solve(x, rootfunc = function(t, y, p) y - 0.5), pattern = "roots are not covered.*rootfunc")
  expect_untranslated(deSolve::dede(1, 0:2, decay, x[1])[2, 2], pattern = "delays are not covered")
  expect_untranslated(solve(x, method = "iteration"), pattern = "its method is not covered")
  expect_untranslated(solve(x, method = deSolve::rkMethod("rk2")), pattern = "fixed steps")
  expect_untranslated(solve(x, rtol = x[2]), pattern = "`rtol` is not a constant")
  expect_untranslated(solve(x, events = list(func = function(t, y, p) y, time = x[2])), pattern = "time of an event")
  noisy <- function(t, y, p) list(rnorm(1) - p * y)
  expect_untranslated(deSolve::ode(1, 0:2, noisy, x[1])[2, 2], pattern = "`rnorm\\(1\\)` in `noisy\\(\\)`")
  expect_untranslated(pattern = "assigns outside a function that a solver calls", {
    calls <- 0
    deSolve::ode(1, 0:2, function(t, y, p) list((calls <<- calls + 1) * p), x[1])[2, 2]
  })
})

test_that("steps may be far below the rounding of the time, and `maxsteps` may be a pool", {
  for (origin in c(0, 2020, 1.7e9)) {
    cells <- function(x) deSolve::ode(c(1e11, 0), origin + 0:2, chain, c(x, 1), method = "ode45")[2, 3] / 1e11
    for (x in c(1.6, 1e9)) {
      expect_equal(translated_values(cells, x), x * (exp(-x) - exp(-1)) / (1 - x), tolerance = 1e-5)
    }
  }
  burst <- function(x) deSolve::ode(0, 0:1, function(t, y, p) list(p * (abs(t - 0.8) < 0.5)), x)[2, 2]
  for (x in 10^seq(8, 14, by = 0.25)) {
    expect_equal(translated_values(burst, x), 0.7 * x, tolerance = 1e-4)
  }
  relative <- function(x) deSolve::ode(c(1, 0), 0:1, chain, c(x, 0), method = "ode45", atol = 0)[2, 3]
  expect_equal(translated_values(relative, 9), 1 - exp(-9), tolerance = 1e-5)
  spring <- function(t, y, p) list(c(y[2], -p^2 * y[1]))
  expect_solved(
    deSolve::ode(1:0, c(0:99 / 100, 30), spring, x, method = "ode45", maxsteps = 10)[101, 2],
    deSolve::radau(1:0, c(0:99 / 100, 30), spring, x, maxsteps = 10)[101, 2],
    points = matrix(2), tolerance = 1e-3, slope_tolerance = NULL
  )
})

test_that("fixed steps add up their time as in deSolve, and take their length from `hini` or `hmax`", {
  turn <- function(t, y, p) list(if (t < 10) p * y else -y, t)
  fixed <- function(x, times, ...) {
    capture.output(out <- deSolve::ode(1, times, turn, x / 9, ...))
    out
  }
  expect_solved(
    fixed(x, c(0, 7, 14), "euler", hini = 0.1), fixed(x, c(0, 7, 14), "rk4", hini = 0.2 / 3),
    fixed(x, c(14, 7, 0), "euler", hini = 0.1), fixed(x, c(0, 7, 14), "rk4", hmax = 0.4),
    fixed(x, c(0, 7, 14), "rk4", hmax = 0.4, hini = 0), fixed(x, 9:11, "euler", hini = 5),
    fixed(x, c(0, 12), "euler", hini = 0.003), fixed(x, c(0.1, 0.7, 3.1), deSolve::euler)[, 1] == c(0.1, 0.7, 3.1),
    points = positive_points(1, 2), tolerance = 1e-13
  )
})

test_that("events at one time add a row each, and further outputs have deSolve's names", {
  doses <- data.frame(var = factor(c("v", "u"), c("v", "u")), time = 2.5, value = 1:2, method = factor("add"))
  with_events <- function(x, times, ...) tight(c(u = 1, v = 1), times, chain, x, events = list(...))
  doubled <- function(x) tight(c(u = 1), 0:1, function(t, y, p) list(-p * y, 2 * y), x[1], ynames = FALSE)
  expect_solved(
    with_events(x, 0:4, data = doses), with_events(x, c(0, 2.5, 2.5, 4), data = doses),
    with_events(x, 0:4, data = doses[c(1, 2, 1), ], ties = "ordered"),
    with_events(x, times = ts(0:4), func = function(t, y, k) y + 1, time = c(5, -1)),
    x * identical(colnames(doubled(x)), c("time", "u", "u")),
    points = positive_points(2, 2)
  )
})

test_that("calls for which deSolve does not return the solution are refused", {
  solve <- function(x, times, ...) deSolve::ode(1, times, decay, x[1], ...)[2, 2]
  dose <- function(time) list(func = function(t, y, p) y + 1, time = time)
  expect_untranslated(solve(x, c(0, 2, 1)), solve(x, c(0, NA)), pattern = "not finite and in order")
  expect_untranslated(solve(x, 2:0, "ode45"), solve(x, 2:0, "radau"), pattern = "its times fall")
  expect_untranslated(solve(x, c(0, 1, 1), "daspk"), solve(x, c(0, 0, 1), "rk4", hini = 0.1), pattern = "repeats")
  expect_untranslated(solve(x, 0:2, tcrit = 1), solve(x, 0:2, "ode45", events = dose(3)), pattern = "stop before")
  expect_untranslated(solve(x, 0:2, "euler", hini = 0.01, maxsteps = 9), pattern = "more than `maxsteps`")
  expect_untranslated(solve(x, 0:3, events = dose(c(1, 1, 2))), pattern = "a time twice")
  expect_untranslated(solve(x, 0:3, "radau", events = dose(1)), pattern = "rows of `radau")
  expect_untranslated(solve(x, 0:3, "lsode", events = c(dose(1), root = TRUE)), pattern = "roots are not covered")
})
