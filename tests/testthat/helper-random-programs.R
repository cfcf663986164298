# Random functions that mix R's evaluation, lookup, structure and exact values. tools/random-programs.R tries more.
#
# A program has these variables. Each maker below returns random code for a value of one kind.
#   x, v  four numbers        a, b  one number        m  a 2 x 2 matrix
#   p     a list of u and w   d     a data frame of four rows, with numbers, integers, a factor and text

one_of <- function(...) ...elt(sample.int(...length(), 1))

# Fills each `.n`, `.v` and so on in some code with a new random expression of that kind.
fill <- function(code, depth) {
  makers <- list(.n = random_number, .v = random_vector, .t = random_test, .i = random_place, .s = random_statement)
  if (is.symbol(code) && as.character(code) %in% names(makers)) {
    return(makers[[as.character(code)]](sample.int(max(depth, 1), 1) - 1))
  }
  if (is.call(code)) {
    for (i in which(vapply(as.list(code), is.language, NA))) code[[i]] <- fill(code[[i]], depth)
  }
  code
}

# One of the forms, filled in. Below a depth of one it is one of the `plain` forms.
from_forms <- function(depth, plain, forms) {
  forms <- if (depth < 1) plain else forms
  fill(forms[[sample.int(length(forms), 1)]], depth)
}

random_place <- function(depth) {
  from_forms(depth, expression(1, 2L, 3, 4, which.max(x)), expression(
    which.min(.v), 1 + .t, if (.t) 2 else 4, order(.v)[2], findInterval(.n, c(-1, 0, 1)) + 1, ifelse(.t, 1L, 3),
    floor(abs(.n)) %% 4 + 1, switch(.i, 4, 3, 2, 1), as.integer(d$f)[.i]
  ))
}

random_test <- function(depth) {
  from_forms(depth, expression(x[1] > 0, x[2] < 0.5, a > b, v[3] >= 1, TRUE, FALSE), expression(
    .n > .n, .n == round(.n), .t && .t, .t || .t, !.t, any(.v > 1), all(.v < 2, na.rm = TRUE), is.na(.n), xor(.t, .t),
    is.finite(.n), isTRUE(.t), .i %in% c(1, 3), anyNA(.v), is.null(if (.t) a), is.null(names(.v)), is.integer(.i),
    is.matrix(if (.t) m else v), is.logical(ifelse(.t, .t, .n)), is.numeric(.n), length(which(.v > 0)) > 1
  ))
}

random_number <- function(depth) {
  from_forms(depth, expression(a, b, x[1], x[[2]], v[4], m[2, 1], p$u, 2, 0.5, 0, 3L, d$y[1]), expression(
    .n + .n, .n * .n, .n - .n, -.n, .n / (1 + abs(.n)), sum(.v), max(.v), mean(.v, na.rm = TRUE), .v[.i], .v[[.i]],
    if (.t) .n else .n, ifelse(.t, .n, .n), ifelse(.t, a <- .n, b <- .n), ifelse(.t, .n, stop("arm")), as.numeric(.t),
    switch(.i, .n, .n, .n, b <- .n), tryCatch(if (.t) stop("no") else .n, error = function(e) .n),
    tryCatch(.v[[.i + 1]], error = function(e) -1), sum(.v[-.i]), sum(x[x > .n]), sum(log(.v), na.rm = TRUE),
    sum(v[.i:4]), sum(.v[0]), sum(d[d$y > 9, ][, "y"]), sum(d[d$n > .i, "y"]), sum(d[, "n"]), sum(m[, 0]), m[][.i],
    lazy(.t, .n), lazy(.t, .n, .n), lazy(s = .n, .t, .n), passes(.n), passes(.n, .n), defaults(.n), counter(.n)(.n),
    first_of(.n, stop("unused")), first_of(b <- .n, a <- .n), bump(.n), local(a <- .n), Reduce(`+`, .v, .n),
    with(list(a = .n, flag = 0), if (flag) a else a + .n), with(as.list(c(b = .n[[1]], k = 2)), b^k),
    with(as.list(sort(c(a = x[[1]], b = x[[2]]))), a), with(d, sum(y * .n, na.rm = TRUE)), with(p, u + w[.i]),
    do.call(function(u, w) u - w[1], p), c(u = .n, w = .n)[[2]], unlist(p)[["w2"]], c(a = 1, b = 2)[1 + .t],
    floor(log(abs(round(.n)) * 1000, 10)), seq(.n, .n, length.out = 7)[7], factorial(.i + 10) %% 11, .n %/% 0.5,
    max.col(rbind(c(1, 2, 3))), sum(apply(d[c("y", "n")], 1, max), na.rm = TRUE), det(m), sum(m %*% .v[1:2]),
    (function(...) ..2 - ...length())(.n, .n), median(.v), sum(tapply(.v, d$f, sum)), nrow(d[d$n > 1, ]),
    {
      .s
      .n
    }
  ))
}

random_vector <- function(depth) {
  from_forms(depth, expression(x, v, x[4:1], c(m), p$w, d$y, 1:4, c(0, 1, 5, NA)), expression(
    .v + .n, .v * .v, -.v, c(.n, .n, .v[1:2]), rep(.n, 4), rev(.v), cumsum(.v), pmax(.v, .n), sort(x), x[order(.v)],
    ifelse(.v > .n, .v, .n), ifelse(x > 1, v <- .v, a <- .n), ifelse(d$n > 0, .v, stop("unused")), if (.t) .v else .v,
    c(.v[-.i], .n), replace(.v, .i, .n), replace(.v, x > 0, .n), seq(.n, .n, length.out = 4), c(diff(.v), .n),
    sapply(.v, function(e) if (e > 0) e else .n), vapply(1:4, function(k) v[k] * .n, 0), mapply(max, .v, .v),
    unlist(lapply(1:4, function(k) bump(k))), c(outer(.v[1:2], 1:2)), c(t(matrix(.v, 2))), `length<-`(.v[1:3], 4),
    apply(cbind(.v, .n), 1, sum), apply(data.frame(t = .v > 0, z = .v, h = 0.5), 1, sum), as.numeric(.v > .n),
    as.numeric(apply(cbind(d, z = .v), 1, function(row) row[["z"]])), data.frame(z = .v, g = d$g)[, "z"], d[, "n"] * .n,
    as.matrix(d[c("y", "n")])[, 1], rbind(d, d)$y[3:6], unname(setNames(.v, letters[1:4])[c("b", "a", "d", "c")]),
    .v[d$f], append(.v[1:3], .n, 1), rowSums(cbind(v, .v), na.rm = TRUE), .v[], as.numeric(d$g),
    unsplit(split(.v, d$f), d$f)
  ))
}

loop_forms <- expression(
  for (k in 1:4) if (v[k] > .n) break else .s, for (e in .v) if (.t) next else a <- a + e
)

control_forms <- c(
  expression(
    if (.t) .s, if (.t) .s else .s, if (.t) return(.n), if (.t) stop("no"), stopifnot(.t || .t), ifelse(.t, .s, .s),
    ifelse(.t, return(.n), 0), .t && is.numeric(a <- .n), for (k in 1:3) .s, for (k in integer()) .s
  ),
  expression(
    tryCatch(.s, error = function(e) a <<- .n), try(.s, silent = TRUE), with(p, .s), lazy(.t, .s), bump(.n),
    {
      .s
      .s
    }
  ),
  loop_forms
)

random_statement <- function(depth) {
  plain <- expression(a <- x[3], b <- a, v[2] <- b, v <- rev(v), p$u <- x[4], m[1, ] <- a)
  from_forms(depth, plain, c(control_forms, expression(
    a <- .n, b <- .n, v <- .v, v[.i] <- .n, v[[2]] <- .n, v[] <- .n, v[-.i] <- .n, v[v > .n] <- .n, v[0] <- .n,
    m[, 2] <- .n, m[1 + .t, 1] <- .n, diag(m) <- .n, m <- m %*% t(m), p$u <- .n, p$w[.i] <- .n, p[["w"]] <- .v,
    d$y <- .v, d[, "y"] <- .v, d[, "n"] <- .v > 0, d[, "g"] <- .v, d[2, "y"] <- .n, d[1, "g"] <- .i, d[, "y"] <- d$n,
    d <- d[4:1, ], d[d$n > 2, "y"] <- .n, class(v) <- "numeric", class(a) <- "integer", names(v) <- letters[1:4]
  )))
}

random_mixed_program <- function() {
  fill(depth = 4, quote({
    lazy <- function(test, value, s = 2 * value) {
      if (test) total <- s else total <- 1
      value <- 0
      if (missing(s)) total + s else total - s
    }
    scaled <- function(value, s) if (missing(s)) value else value * s
    passes <- function(value, s) scaled(value, s)
    defaults <- function(value, s = 3) scaled(value, s)
    first_of <- function(first, second) first
    counter <- function(start) function(by) start <<- start + by
    bump <- function(by) b <<- b + by
    a <- x[1] + x[2]
    b <- 1
    v <- c(x[3], 2, x[4], -1)
    m <- matrix(c(x[1], 1, 0, x[2]), 2)
    p <- list(u = 0.5, w = x * 2)
    d <- data.frame(y = c(1.5, NA, -2, 0.25), n = 1:4, f = factor(c("s", "t", "s", "t")), g = c("1", "2", "3", "4"))
    .s
    .s
    .s
    .n + a + 2 * b + sum(v * 1:4, m, unlist(p), d$y, d$n, na.rm = TRUE)
  }))
}

argument_forms <- expression(
  x, x, x[1], x[2], abs(x), abs(x[1]), x[1:2], x[1:3], x > 0, x[1] > 0, as.integer(3 * x), 1L + (x[1] > 0),
  c(x[1], NA, 2), c(a = x[[1]], b = x[[2]]), matrix(x, 2), matrix(x), t(x), matrix(x[1]), matrix(x > 0, 2),
  array(x, c(2, 1, 2)),
  array(x), matrix(x, 2, dimnames = list(c("a", "b"), c("u", "w"))), crossprod(matrix(x, 2)) + diag(2), ts(x),
  list(a = x[1], b = 2), list(x[1:2], x > 0), data.frame(a = x[1:2], b = 3:4), data.frame(a = x, g = c("s", "t")),
  x[x > 0], which(x > 0), x[0], I(x), log(x + 0.5), 0, 1, 2, 2L, -1, 1:2, 4:1, c(0.5, 2, NA, 1), TRUE, FALSE, NA,
  NULL, "a", numeric(), diag(2), c(u = 1, w = 2), factor(c("s", "t", "s", "t")), table(c(1, 1, 2)), sum, rev, "max"
)

# A call of any function that the translator knows, on arguments of any form. Its value shows the result's form too.
random_call_program <- function() {
  entries <- as.list(function_table(), sorted = TRUE)
  # Other packages and draws have tests of their own, and R's solvers agree only to their tolerances.
  untried <- names(c(solver_rules, drawing_rules))
  entries <- entries[!grepl(".::|^[.](approx|spline)fun", names(entries)) & !names(entries) %in% untried]
  is_ruled <- vapply(entries, function(entry) !is.null(entry$rule %||% entry$higher_order %||% entry$stand_in), NA)
  name <- sample(names(entries), 1, prob = ifelse(is_ruled, 1, 0.1 * vapply(entries, `[[`, NA, "is_strict")))
  arguments <- as.list(sample(argument_forms, one_of(1, 1, 2, 2, 2, 3, 3), replace = TRUE))
  options <- setdiff(c(target_arguments(r_function(name)), "drop"[name == "["], "value"[endsWith(name, "<-")]), "...")
  if (length(options) > 0 && length(arguments) > 1 && one_of(TRUE, FALSE)) {
    names(arguments) <- c(character(length(arguments) - 1), options[sample.int(length(options), 1)])
  }
  bquote({
    value <- .(as.call(c(as.name(name), arguments)))
    numbers <- as.numeric(unlist(value))
    .(one_of(
      quote(sum(as.numeric(value))), quote(numbers), quote(numbers),
      quote(c(numbers, length(value), dim(value), nchar(c("", names(value), unlist(dimnames(value)))))),
      quote(c(numbers, is.logical(value), is.list(value), is.null(value), is.object(value)))
    ))
  })
}

# Returns "same", "refused", "invalid" if R itself fails everywhere, or else a description of the fault. Leaving a point
# to R is always right.
try_random_program <- function(code, points = cbind(ordinary_points(4, 24), c(1, 2, 3, 4), c(0, -1, 2, 0))) {
  local_no_compiler()
  f <- function_of_x(code)
  works_at <- function(x) !inherits(try(suppressWarnings(f(x)), silent = TRUE), "try-error")
  if (is.na(Position(works_at, split(points, col(points))))) {
    return("invalid")
  }
  fault <- find_mismatch(f, points, may_defer = TRUE, tolerance = 1e-8)
  if (is.null(fault)) "same" else if (startsWith(fault, "not translated")) "refused" else fault
}

random_outcomes <- c("same", "refused", "invalid")
