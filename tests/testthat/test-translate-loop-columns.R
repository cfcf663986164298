y <- withr::with_seed(1, stats::rnorm(200))
design <- cbind(1, y, rev(y), y^2, sin(y), cos(y))
group <- rep_len(1:4, 200)

# Each expression loops over `1:n`, and its program must be no longer for more steps.
expect_side_by_side <- function(..., env = parent.frame()) {
  for (code in as.list(substitute(list(...)))[-1]) {
    of_length <- function(n) function_of_x(code, list2env(list(n = n), parent = env))
    fault <- find_mismatch(of_length(200), ordinary_points(4, 10))
    expect(is.null(fault), paste(deparse1(code), fault, sep = "\n"))
    instructions <- function(n) ncol(translate_vector(of_length(n), 4)$program$code)
    expect_lt(instructions(200), instructions(100) + 20, label = deparse1(code))
  }
}

test_that("a step may read a table of its own, or have a multinomial density", {
  counts <- cbind(group, 0, group > 2, 1)
  expect_side_by_side(
    {
      places <- replace(group, 7:8, 1 + (x[1:2] > 0) * c(1, 9))
      total <- 0
      for (i in 1:n) total <- total + c(1, plogis(x[1:2] * y[i]), 0)[places[i]]
      total
    },
    {
      chances <- rbind(c(exp(x[1:3]), 1), c(1, 0, 0, x[4]^2))
      total <- 0
      for (i in 1:n) total <- total + dmultinom(counts[i, ], prob = chances[1 + (x[1] > y[i]), ])
      total
    }
  )
})

test_that("a loop over observations becomes its vector form", {
  expect_side_by_side(
    {
      total <- -sum(x^2)
      for (i in 1:n) total <- total + dnorm(y[i], x[group[i]] + design[i, ] %*% c(x, 1, 2), exp(x[1]), log = TRUE)
      total
    },
    {
      totals <- c(0, 1)
      for (i in 1:n) {
        if (y[i] > 1) next
        gap <- y[i] - sum(design[i, ] * c(x, 1, 2))
        if (gap > x[2]) totals <- totals - gap^2 else totals[2] <- max(gap, x) + totals[2]
      }
      totals
    },
    {
      terms <- means <- numeric(n)
      for (i in 1:n) {
        means[i] <- x[1 + (x[1] > y[i])] * y[i]
        terms[i] <- dnorm(y[i], means[i], log = TRUE)
        last <- terms[i]
      }
      c(terms, last)
    }
  )
})

test_that("so does one that may stop", {
  expect_side_by_side(
    {
      total <- 0
      for (i in 1:n) if (y[i] + x[1] < -2) stop("negative") else total <- total + log(y[i] + x[1] + 2)
      total
    }
  )
})

test_that("a total that the steps use, or change in another way, is not taken for a sum", {
  bodies <- expression(
    total <- y[i] * x[1] - total, total <- total + total * x[1] / 999, total <- total + y[i] + total / 999,
    if (total < x[1]) total <- total + y[i]^2, if (y[i] > x[1]) total <- y[i] else total <- total + 1,
    if (y[i] > x[1] + 1) total <- y[i], {
      total <- total + y[i] * x[1]
      other <- other + total
    }, {
      held <- total
      total <- other + x[1]
      other <- held + y[i]
    }
  )
  for (body in bodies) {
    code <- bquote({
      total <- other <- x[2]
      for (i in 1:50) .(body)
      c(total, other)
    })
    expect_null(find_mismatch(function_of_x(code, environment()), ordinary_points(4, 5)), label = deparse1(body))
  }
})
