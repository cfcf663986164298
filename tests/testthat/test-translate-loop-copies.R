y <- withr::with_seed(1, stats::rnorm(60))
gaps <- replace(y, c(1, 2, 20), NA)
design <- cbind(a = 1, b = y, c = rev(y))
group <- rep_len(1:4, 60)

# Each expression loops over `1:n`, and must take hardly more reading for 60 steps than for 30.
expect_copied <- function(..., env = parent.frame()) {
  for (code in as.list(substitute(list(...)))[-1]) {
    of_length <- function(n) function_of_x(code, list2env(list(n = n), parent = env))
    fault <- find_mismatch(of_length(60), ordinary_points(4, 10))
    expect(is.null(fault), paste(deparse1(code), fault, sep = "\n"))
    expect_lt(calls_read(of_length(60)), 1.3 * calls_read(of_length(40)), label = deparse1(code))
  }
}

test_that("sums over observations are read once", {
  term <- function(value, mean, sd = 2) if (is.na(value)) 0 else dnorm(value, mean, sd, log = TRUE)
  expect_copied(
    {
      total <- 0
      for (i in 1:n) total <- total + dnorm(y[i], x[group[i]], exp(x[1]), log = TRUE)
      total + i
    },
    {
      total <- 0L
      for (i in 1:n) {
        if (is.na(gaps[i])) next
        mean <- sum(design[i, ] * x[1:3]) + design[i, ][["b"]]
        total <- total + if (y[i] > x[4]) term(gaps[i], mean) else -mean^2
      }
      total
    },
    {
      total <- NULL
      count <- 0L
      for (value in y[1:n] * x[1]) {
        parts <- list(value, "text")
        count <- count + (parts[[1]] > 0)
        total <- sum(total, exp(parts[[1]]))
      }
      c(total, count, is.integer(count), parts[[1]])
    }
  )
})

test_that("so are recursions, and assignments to elements", {
  expect_copied(
    {
      h <- numeric(n)
      for (t in 1:n) h[t] <- if (t == 1) x[1] else tanh(x[2] * h[t - 1]) + y[t] / length(h)
      h
    },
    {
      alpha <- matrix(NA, n, 2)
      moves <- matrix(plogis(x), 2)
      forward <- c(0.5, 0.5)
      for (t in 1:n) {
        for (k in 1:2) alpha[t, k] <- sum(forward * moves[, k]) * dnorm(y[t], k)
        alpha[t, ] <- alpha[t, ] / sum(alpha[t, ])
        forward <- alpha[t, ]
      }
      alpha
    },
    {
      totals <- numeric(4)
      path <- rep(1, n + 1)
      for (i in 1:n) {
        totals[group[i]] <- totals[group[i]] + x[1] * y[i]
        if (totals[2] > x[2]) path[[i + 1]] <- path[i] + totals[3]
      }
      c(totals, path)
    }
  )
})

test_that("so are loops under a condition, and loops within loops", {
  expect_copied(
    {
      a <- x[1]
      b <- x[2]
      if (x[3] > 0) {
        for (i in 1:n) {
          old <- a
          a <- b
          b <- old / 2 + y[i]
        }
      }
      c(a, b)
    },
    {
      total <- 0
      for (i in 1:n) for (j in 1:30) total <- total + sin(x[1] * i + y[j])
      total
    }
  )
})

test_that("so are loops that may return or stop", {
  variance <- function(x, n) {
    v <- 1
    for (t in 1:n) {
      v <- x[1] + 0.5 * v + 0.3 * y[t]
      if (v <= 0) return(-t)
      if (v > 4) stop("too large")
    }
    v
  }
  expect_copied(variance(x, n) + 1, {
    total <- 0
    for (t in 1:n) {
      if (y[t] > x[1] + 1) return(total)
      total <- total + y[t]
    }
    total
  })
})

test_that("a loop that cannot be copied is read step by step", {
  labels <- as.list(y)
  once <- function(value) {
    total <- 0
    for (i in 1:60) if (i > 40) total <- total + value
    total
  }
  expect_translated(
    points = ordinary_points(4, 5),
    once(x[1]^2) + once({
      x[2] <- x[2] + 1
      x[2]
    }) + x[2],
    {
      grown <- numeric(40)
      for (i in 1:60) grown[i] <- x[1] * i
      grown
    },
    {
      total <- 0
      add <- function(value) total <<- total + value
      for (i in 1:60) add(labels[[i]] * x[1] + sum(y[1:i]))
      for (i in 1:60) add(y[i] * x[2])
      total
    }
  )
})

test_that("so is one that jumps out, or leaves a list that is read afterwards", {
  expect_translated(
    points = ordinary_points(4, 5),
    {
      for (i in 1:60) {
        if (y[i] > x[1] + 1) break
        x[2] <- x[2] + 1
      }
      x
    },
    {
      for (i in 1:60) if (i == 30) kept <- list(x[1]) else if (i > 50) x[2] <- x[2] + i
      x + kept[[1]]
    },
    {
      for (i in 1:60) x[1] <- tryCatch(chol(x[2] + y[i] + 2)[1], error = function(e) 0) + x[1] / 2
      x
    },
    tryCatch(error = function(e) x, {
      for (i in 1:60) x[1] <- chol(x[2] + y[i] + 2)[1] + x[1] / 2
      x
    })
  )
})

test_that("copies make the program that reading each step does", {
  f <- function(x) {
    h <- numeric(60)
    for (t in 2:60) h[t] <- x[1] * h[t - 1] + if (y[t] > 0) dpois(group[t], exp(x[2]), log = TRUE) else x[group[t]]
    sum(h)
  }
  operations <- function() with(translate_vector(f, 4)$program, table(operations[code[1, ] + 1]))
  copied <- operations()
  local_internal("fewest_copies", Inf)
  expect_identical(copied, operations())
})

test_that("random bodies give R's values when they are copied", {
  withr::local_seed(1)
  pick <- function(...) sample(as.list(substitute(list(...)))[-1], 1)[[1]]
  value <- function(depth = 2) {
    if (depth == 0) {
      return(pick(a, b, y[i], x[group[i]], h[i], h[61 - i], h[3], v[group[i]], i / 60, k, 0.5))
    }
    do.call(substitute, list(pick(sin(p), p + q, p * cos(q), max(p, q), if (p > q) p else -q), list(
      p = value(depth - 1), q = value(sample.int(depth, 1) - 1)
    )))
  }
  statement <- function() {
    form <- pick(
      a <- sin(p), b <- cos(p), h[i] <- sin(p), h[61 - i] <- cos(p), v[group[i]] <- sin(p), k <- k + 1L,
      if (p > 1) next, if (i %% 3 == 0) s, if (p > q) s else t, for (j in 1:2) s, if (p > 2.5) return(c(a, h[-1:-5], v))
    )
    later <- function(name) if (name %in% all.names(form)) statement()
    do.call(substitute, list(form, list(p = value(), q = value(1), s = later("s"), t = later("t"))))
  }
  for (round in 1:25) {
    code <- bquote({
      a <- b <- x[1]
      k <- 0L
      h <- y
      v <- x
      for (i in 1:30) .(as.call(c(as.name("{"), replicate(3, statement()))))
      c(a + b + k, h[-1:-5], v)
    })
    fault <- find_mismatch(function_of_x(code, environment()), ordinary_points(4, 4), tolerance = 1e-7)
    expect(is.null(fault), paste(deparse1(code), fault, sep = "\n"))
  }
})
