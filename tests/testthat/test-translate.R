test_that("names are looked up as R looks them up", {
  log1p <- function(x) 100 * x
  `%+%` <- function(a, b) a - b
  sum <- 3
  exp_alias <- exp
  expect_translated(log1p(x), base::log1p(abs(x)), x %+% 1, sum(x) + sum, exp_alias(x), {
    sin <- cos
    sin(x)
  })
})

test_that("the mistakes of other translators are not made", {
  expect_translated(
    dgamma(abs(x[1]), 2, 3), dgamma(abs(x[1]), 2, scale = 3), dgamma(rate = 3, abs(x[1]), sh = 2),
    dnorm(matrix(x, 2))[2, 1], dnorm(c(a = x[1], b = x[2]))[["b"]], (x > 0) / 2L, as.integer(x * 5) %/% 2L,
    (x[1] > 0 || x[2] > 0) && (x[3] > 0 || x[4] > 0), matrix(x, 2, byrow = TRUE)[1, ], x + 1:2, (x > 0) + TRUE,
    ifelse(x[1] > 0, x, 0), (x[1] > 0) * .Machine$integer.max + 1L, -x^2, x[-1][c(TRUE, FALSE)], x[6],
    c(x, exp(x)) * 1:8,
    {
      flags <- c(TRUE, FALSE, TRUE)
      flags[2] <- x[1]
      flags
    }
  )
})

test_that("helpers, defaults, dots and lazy arguments work", {
  scaled <- function(a, by = 2 * a, ...) sum(a, by, ...)
  lazy <- function(a, b) if (missing(b)) a else if (a > 0) a else b
  make <- function(k) function(a) a^k
  total <- function(n, a) if (n == 0) 0 else a[n] + total(n - 1, a)
  area <- function(shape) UseMethod("area")
  assign("area.square", function(shape) shape$side^2)
  expect_translated(
    scaled(x[1]), scaled(by = x[2], x[1], x[3], 5), lazy(x[1]), lazy(x[1], stop("reached")), make(3)(x), total(4, x),
    area(structure(list(side = x[1]), class = "square")), do.call(scaled, list(x[1], by = 1)),
    switch("b", a = x[1], b = , c = x[2]), local(x[1] + 1), {
      count <- 0
      add <- function(a) count <<- count + a
      add(x[1])
      add(x[2])
      count
    }
  )
})

test_that("branches, loops and early returns work", {
  expect_translated(
    if (x[1] > 0) x[2] else if (x[2] > 0) x[3] else -Inf,
    {
      if (any(x < -1)) {
        return(-Inf)
      }
      if (x[1] > 0) y <- x[2] else y <- 2
      if (x[2] > 0) y <- y + 1
      y
    },
    {
      total <- 0
      for (value in x) {
        if (value < 0) next
        if (value > 2) break
        total <- total + value
      }
      total
    },
    {
      v <- numeric(6)
      i <- 1
      while (i < 6) {
        v[i + 1] <- if (v[i] > 0) v[i] * x[1] else x[2]
        i <- i + 1
      }
      v
    },
    {
      for (i in 1:4) if (x[i] > 1) return(i)
      0
    },
    {
      stopifnot(x[1] > 0, is.numeric(x))
      if (x[2] < 0) stop("negative: ", x[2])
      x
    },
    {
      root <- tryCatch(chol(matrix(x[c(1, 2, 2, 3)], 2)), error = function(e) NULL)
      if (is.null(root)) -Inf else sum(log(diag(root)))
    },
    {
      root <- try(chol(matrix(x[c(1, 2, 2, 3)], 2)), silent = TRUE)
      if (inherits(root, "try-error")) -Inf else sum(root)
    }
  )
})

test_that("data frames, factors, lists and missing data work", {
  data <- data.frame(y = c(1.2, NA, 0.3, 2, 5), g = factor(c("b", "a", "b", "c", "a")), z = 1:5)
  expect_translated(
    x[data$g], with(data, sum(dnorm(y, x[g] + z, log = TRUE), na.rm = TRUE)), model.matrix(~ g + z, data) %*% x,
    tapply(data$z * x[1], data$g, sum), rowsum(data$z * x[1], data$g), sapply(split(data$z, data$g), `*`, x[1])$b,
    mean((data[, "y"] - x[1])[!is.na(data$y)]), data[data$z > 2, ]$y * x[1], with(list(a = x[1]), a + x[2]),
    sum(data[3, c("y", "z")] * x[1:2]), rowSums(exp(x[1:2] - data[-2]), na.rm = TRUE), (data[-2] / x[1])$z,
    subset(data, y > 1)$z * x[1], qr.solve(cbind(1, data$z), 5:1) * x[1:2],
    {
      p <- list(a = x[1:2], b = list(c = x[3]))
      p$b$c <- p$b$c + 1
      p$a[2] <- 0
      unlist(p)
    },
    {
      data$mu <- x[data$g]
      data$mu - data$z
    }
  )
  expect_translated(x["b"] * x[["a"]], as.list(x)$a, with(as.list(x), a - b), points = rbind(a = 1:3 / 2, b = 3:1))
})

test_that("arrays and the apply functions work", {
  expect_translated(
    apply(matrix(x, 2), 1, max), sapply(1:4, function(i) x[i]^i), mapply(function(a, b) a * b, x, 4:1),
    outer(x, 1:2), outer(x, x, function(a, b) exp(-abs(a - b))), vapply(x, abs, 0), sweep(matrix(x, 2), 2, 1:2),
    Reduce(`+`, lapply(x, exp)), cbind(1, x)[, "x"], rbind(x, 2)[cbind(1:2, 2:3)], array(x, c(2, 2, 2))[2, 1, ],
    kronecker(diag(2), x), relist(x, list(a = 0, b = numeric(3)))$b, structure(x[1], gradient = x),
    diag(x), rep(x, times = 4:1), diff(x), head(x, 2), tail(x, -1), var(x), cor(x, 1:4), replace(x, 2, 0),
    weighted.mean(x, 1:4), mahalanobis(x[1:2], 0:1, diag(exp(x[3:4]))), dmultinom(1:4, prob = exp(x), log = TRUE),
    {
      s <- diag(2)
      s[lower.tri(s)] <- x[1]
      diag(s) <- x[2:3]
      s
    }
  )
})

test_that("indices and masks may depend on a parameter", {
  y <- c(3, 1, 4, 1, 5, 9, 2, 6)
  expect_translated(
    y[1 + (x[1] > 0)], y[ceiling(abs(x[1]))], sum(y[y > 3 * x[1]]), length(which(y > 3 * x[1])), x[which.max(x)],
    sum(dpois(y[seq_along(y) <= 3 * x[1]], exp(x[2]), log = TRUE)), x[findInterval(y, sort(x)) + 1], median(x),
    matrix(y, 2)[1 + (x[1] > 0), ], x[ifelse(y > x[1] * 3, 1, 2)], sum(y[-which(y > 3 * x[1])]),
    sum(cbind(1, y)[y > 3 * x[1], ] %*% x[2:3]), sum(data.frame(a = y)[y > 3 * x[1], "a"]),
    {
      k <- min(floor(abs(x[1]) * 3), 8)
      dpois(y, exp(c(rep(x[2], k), rep(x[3], 8 - k)))) + y * x[rep(3:4, c(k, 8 - k))]
    },
    {
      k <- min(floor(abs(x[1]) * 2) + 1, 7)
      sum(y[1:k]) * x[2] + sum(y[(k + 1):8]) + mean(y[-(1:k)])
    },
    {
      x[1 + (x[1] > 0)] <- 2
      x[x < 0] <- 0
      x[x > 1] <- log(x[x > 1])
      x
    }
  )
})

test_that("plain R functions of other packages are followed, with their checks", {
  skip_if_not_installed("mvtnorm")
  expect_translated(
    mvtnorm::dmvnorm(x[1:2], x[3:4], log = TRUE),
    mvtnorm::dmvnorm(rbind(1:2, 0:1), x[1:2], matrix(c(exp(x[3]), x[4], x[4], 2), 2), log = TRUE),
    mvtnorm::dmvt(x[1:2], sigma = diag(exp(x[3:4])), df = 4)
  )
})

test_that("code with an effect stays in R, and trying to translate it has no effect", {
  withr::local_seed(1)
  before <- .Random.seed
  calls <- 0
  store <- new.env()
  path <- withr::local_tempfile()
  noisy <- function() {
    cat("called")
    1
  }
  makeActiveBinding("ticking", function() calls <<- calls + 1, environment())
  counted_list <- structure(list(a = 1), class = "counted")
  assign("$.counted", function(x, name) calls <<- calls + 1)
  expect_silent(expect_untranslated(
    x[1] + noisy(), x[1] + rnorm(1), x[1] + sample(3, 1), x[1] + as.numeric(Sys.time()), x[1] + proc.time()[[1]],
    x[1] + length(Sys.sleep(0)), x[1] + length(writeLines("a", path)), x[1] + file.exists(path), x[1] + ticking,
    x[1] + (calls <<- calls + 1), x[1] + (store$a <- 1), x[1] + assign("a", 1, store), x[1] + print(1),
    x[1] + sapply(1, function(i) runif(1)), x[1] + do.call("runif", list(1)), x[1] + length(message("a")),
    if (x[1] < 100) print(x[1]) else 0, x[1] + counted_list$a, x[1] + eval(quote(runif(1))),
    x[1] + sum(model.matrix(~ runif(3))), x[1] + sum(outer(1, 1, runif)), x[1] + length(warning("a"))
  ))
  expect_identical(list(calls, names(store), file.exists(path), .Random.seed), list(0, character(), FALSE, before))
})

test_that("a refusal names the expression", {
  helper <- function(a) besselJ(a, 1)
  expect_untranslated(helper(x[1]), pattern = "besselJ\\(a, 1\\)")
  expect_untranslated(while (x[1] > 0) x <- x - 1, pattern = "while .*depends on a parameter")
  expect_untranslated(Mod(x[1] + 1i), pattern = "Mod")
  expect_untranslated(x[1] + 1i, pattern = "complex")
  expect_untranslated(x, x[1] > 0, pattern = "its value is unusable")
})

test_that("a function beyond the limits stays in R", {
  skip_on_cran()
  nested <- function(n, a) if (n == 0) a else nested(n - 1, a)
  expect_untranslated(nested(60, x[1]), pattern = "nested too deeply")
  withr::with_options(list(expressions = Cstack_info()[["eval_depth"]] + 150), {
    expect_untranslated(if (x[1] > 0) nested(40, x[1]) else 0, pattern = "nested too deeply")
  })
  expect_untranslated(sum(Reduce(function(a, b) sin(a), 1:101, x[1] * 1:1e6)), pattern = "too large")
})

# One line for each instruction: its operation, and the number of elements that it runs over.
list_instructions <- function(f, d) {
  program <- translate_target(target_r(f), d, NULL)$program
  code <- matrix(program$code, 9)
  writeLines(sprintf("%s [%d]", program$operations[code[1, ] + 1], code[2, ]))
}

test_that("small functions translate to the programs that they did", {
  y <- rep(c(1, 0, 3, 2), 10)
  design <- cbind(1, 1:40 / 40)
  group <- rep(1:5, 8)
  expect_snapshot({
    list_instructions(function(p) sum(dnorm(y, p[1], exp(p[2]), log = TRUE)), 2)
    list_instructions(function(b) sum(dpois(y, exp(design %*% b), log = TRUE)), 2)
    list_instructions(function(b) sum(dt(y - b[group], 4, log = TRUE)), 5)
    list_instructions(function(x) if (x < 0) -Inf else -x, 1)
    list_instructions(function(phi) {
      total <- 0
      for (t in 2:4) total <- total - (y[t] - phi * y[t - 1])^2
      total
    }, 1)
  })
})
