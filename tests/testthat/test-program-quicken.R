n <- 300
data <- withr::with_seed(1, list(y = rnorm(n), u = runif(n), group = rep(1:6, each = 50), kind = sample(6, n, TRUE)))

usual_points <- withr::with_seed(2, matrix(runif(18, 0.2, 1.5), 6))
edge_points <- sapply(c(0, -1, 45, -45, 800, -800, 1e-310, 1e305, Inf, -Inf, NaN), replace, x = rep(0.5, 6), list = 1)

# Leaves out the simpler sums, so that only the rewrites in C are compared.
quickened <- function(f, d) {
  local_internal("simplified_program", function(program) NULL)
  translate_target(target_r(f), d, NULL)$program
}

# The two programs must defer for the same causes, and agree in all else.
expect_same_programs <- function(program, points, label) {
  first <- run_program(program, points)
  second <- run_program(program$simplified, points)
  expect_identical(second$deferral, first$deferral, label = label)
  for (j in seq_len(ncol(points))) {
    expect_equal(second$values[j], first$values[j], tolerance = 1e-11, label = paste(label, "at point", j))
  }
}

# Returns the second program, after comparing it with the first and with R.
expect_quickened <- function(code) {
  local_no_compiler()
  f <- function_of_x(substitute(code), list2env(data, parent = parent.frame()))
  label <- deparse1(substitute(code))
  program <- quickened(f, 6)
  expect_false(is.null(program$simplified), label = label)
  expect_same_programs(program, cbind(usual_points, edge_points), label)
  found <- slopes_on_all_paths(program, usual_points)
  expect_equal(found[1, ], apply(usual_points, 2, f), tolerance = 1e-12, label = label)
  expect_equal(found, slopes_on_all_paths(replace(program, "simplified", list(NULL)), usual_points), tolerance = 1e-10)
  invisible(program$simplified)
}

sizes_of <- function(program, name) program$code[2, program$operations[program$code[1, ] + 1] == name]

test_that("a function of gathered values is applied once to each distinct row", {
  expect_identical(sizes_of(expect_quickened(sum(y * sqrt(exp(x[group]) + 1))), "sqrt"), 6L)
  expect_identical(sizes_of(expect_quickened(sum(y * lgamma(x[group] + x[kind]))), "lgamma"), 36L)
  expect_identical(sizes_of(expect_quickened(sum(y * sin(x[rep(2, n)]))), "sin"), 1L)
  expect_quickened(sum(y * cos(c(1, x)[group])))
  expect_identical(sizes_of(expect_quickened(sum(log(x[kind]))), "gather"), 6L)
  expect_identical(sizes_of(expect_quickened(sum(dnorm(y, x[kind], x[group], log = TRUE))), "log"), 6L)
  expect_quickened(sum(y * (1 * (u * x[1]) / 1 - 0)))
})

test_that("rows that hold only data are found in advance, and so are their choices and tests", {
  filled <- expect_quickened(sum(y * sin(log(replace(u, c(3, 50, 51), x[1:3])))))
  expect_identical(sizes_of(filled, "sin"), 3L)
  chosen <- expect_quickened(sum(ifelse(replace(y, 1:2, x[1:2] - 1) > 0, u * x[3], y * x[4])))
  expect_identical(sizes_of(chosen, "select"), 2L)
  looped <- expect_quickened({
    kind[7] <- 1 + (x[1] > 0.7)
    total <- 0
    for (i in 1:40) total <- total + plogis(y[i] * x)[kind[i]]
    total
  })
  expect_lt(length(sizes_of(looped, "defer_if")), 3)
})

test_that("a sum of logs is the log of a product, also where that would overflow or lose its digits", {
  programs <- list(
    expect_quickened(sum(log(u * x[1] + x[group]))), expect_quickened(sum(log(1e250 * (u + x[1])))),
    expect_quickened(sum(exp(u * x[1] + x[group]))), expect_quickened(sum(exp(u[1:99] * x[1] - 710))),
    expect_quickened(sum(log(1e-250 * (u + x[1])))), expect_quickened(sum(log1p(u[1:99] * x[1]))),
    expect_quickened(1e20 * sum(log1p(1e-20 * u * x[1]))), expect_quickened(sum(log1p(exp(-2 * (y + x[1]))))),
    expect_quickened(1e20 * sum(log1p(exp(y + x[1] - 50)))), expect_quickened(sum(pnorm(y * x[1], log.p = TRUE))),
    expect_quickened(sum(pnorm(c(y, -60, 60) * x[1], lower.tail = FALSE, log.p = TRUE)))
  )
  expect_true(all(quick_operations %in% unlist(lapply(programs, `[[`, "operations"))))
})

test_that("the steps of a loop share their instructions, and keep the order of their exits", {
  filtered <- expect_quickened({
    p <- c(0.5, 0.5)
    total <- 0
    for (t in 1:100) {
      p <- drop(p %*% matrix(x[1:4], 2)) * dnorm(y[t], x[5:6], 2)
      total <- total + log(sum(p))
      p <- p / sum(p)
    }
    total
  })
  expect_identical(sizes_of(filtered, "dnorm"), 200L)
  expect_identical(sizes_of(filtered, "log"), 100L)
  guarded <- expect_quickened({
    if (x[1] < 0) return(-Inf)
    total <- state <- 0
    for (t in 1:200) total <- total + (state <- state / 2 + exp(x[2] * y[t]))
    total
  })
  expect_lt(match("return_if", guarded$operations[guarded$code[1, ] + 1]), 6)
  expect_quickened({
    total <- state <- 0
    for (t in 1:60) {
      if (t == 20 && x[1] > 40) stop("too large")
      if (t == 30 && x[1] > 10) warning("large")
      if (t == 40 && x[1] < 0) return(total)
      state <- tanh(state * x[2]) + sum(exp(y[t + 0:5] * x) / 9)
      total <- total + dlogis(y[t], state, log = TRUE)
    }
    total
  })
})

test_that("what is rounded keeps R's last bit", {
  f <- function(x) {
    total <- state <- 0
    for (t in 1:100) {
      state <- state / 2 + x[2]
      total <- total + floor(log(10^t * x[1]) / log(10)) + state * exp(x[2] * t / 100)
    }
    total + sum(rep(x[1] / 10, 100)) %/% 10
  }
  expect_equal(run_program(quickened(f, 2)$simplified, cbind(c(1, 0)))$values[1], f(c(1, 0)))
})

test_that("random code in a loop has the same values in both programs", {
  withr::local_seed(1)
  points <- cbind(ordinary_points(4, 4), c(0, 1, Inf, 2), c(NaN, 1, 0.5, -1))
  compared <- 0
  for (i in 1:30) {
    step <- function_of_x(random_program())
    program <- quickened(function(x) sum(vapply(1:17, function(t) sum(step(x * (t / 8))), 0)), 4)
    if (!is.null(program$simplified)) {
      compared <- compared + 1
      expect_same_programs(program, points, deparse1(body(step)))
    }
  }
  expect_gt(compared, 10)
})

test_that("a builder is quickened only once, after it has given its program", {
  builder <- .Call(ffi_builder_new, 1L)
  expect_error(.Call(ffi_builder_quicken, builder), "builder")
  .Call(ffi_builder_finish, builder)
  expect_null(.Call(ffi_builder_quicken, builder))
  expect_error(.Call(ffi_builder_quicken, builder), "builder")
})
