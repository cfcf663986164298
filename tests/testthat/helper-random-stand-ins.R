# Random calls of the functions that have a stand-in, on arguments of every form. Each is the body of a function of `x`.

vector_forms <- expression(
  x, x[4:1], x[1:2], x[2:4], c(x, 1, 2), c(x[1], NA, 2, 1), x[0], x > 0.5, as.integer(pmin(abs(x), 9)), ts(x, 0),
  c(a = x[[1]], b = x[[2]]), matrix(x, 2), matrix(x), array(x), I(x), x[x > 0.5], c(0, 1, 2, 5), c(0.2, 0.7, 0), 4:1,
  c(-Inf, 1, NA, Inf), c(1, 1, 2, 3), factor(c(5, 2, 1, 2)), table(c(1, 1, 2)), as.list(x), numeric(), NULL, "1"
)
number_forms <- expression(x[1], x[2], x[3], x[4], x[1], x[2], x[3], x[4], 0, 0.3, 1, 2L, 5, -1, Inf, -Inf, NA)
matrix_forms <- expression(
  matrix(x, 2), matrix(x, 2), matrix(x), t(x), matrix(x[1]), cbind(x, c(3, 0, 1, 2)), cbind(0:3, x, 1), x,
  matrix(x, 2, dimnames = list(c("a", "b"), c("u", "w"))), matrix(x > 0.5, 2), ts(cbind(x, 1), 2), rbind(1:4, 4:1),
  matrix(as.integer(pmin(abs(x), 9)), 2), matrix(x[0], 0, 2), array(x, c(2, 1, 2)), data.frame(u = x, w = 4:1)
)
curve_forms <- expression(
  0:3, c(2, 0, 5, 1), c(0, 1, 2, Inf), x, x, log(c(2, 0, 1, 3)), ts(x, 0), ts(c(1, 4, 2, 8), 0.5, frequency = 2),
  list(y = x, x = 0:3), data.frame(y = 0:3, x = x), data.frame(a = c("5", "1", "7", "2"), b = x), data.frame(a = x),
  factor(c(5, 2, 1, 7)), cbind(0:3, x), ts(cbind(x, 1), 2), data.frame(a = ts(1:4, 5))
)
flag_forms <- expression(TRUE, TRUE, TRUE, FALSE, FALSE, 1, NA, c(TRUE, FALSE))
index_forms <- expression(NULL, 1, 2:1, TRUE)

# The usual values of an argument, by its name, or by its function's and its own.
usual_forms <- list(
  log = flag_forms, na.rm = flag_forms, circular = flag_forms, useNames = flag_forms, refine = flag_forms,
  idxs = index_forms, rows = index_forms, cols = index_forms, dim. = expression(c(2L, 2L)),
  xout = c(vector_forms, number_forms),
  method = expression("linear", "constant", "c"), rule = expression(1, 2, 2, 2:1, 1:2, 3), y = curve_forms,
  f = expression(0, 1, 0.3, x[1], 2), ties = expression("ordered", "max", list("ordered", max)),
  n = expression(1, 2, 2, 3, 2.5), m = expression(1, 2, 2, 4), k = expression(0, 1, 2, 3, 6, 2.5, -1),
  type = expression("O", "1", "i", "F", "E", "M", "2", "2"), sides = expression(1, 2, 2.5, 3),
  filter = expression(x[1:2], x[2:4], x[1], c(0.5, 2), 0.5), init = expression(x[3:4], x[4], 1:2, 1),
  `approx x` = curve_forms, `approxfun x` = curve_forms, `filter x` = vector_forms, `norm x` = matrix_forms,
  `rowProds x` = c(matrix_forms, quote(matrix(as.integer(1e5 * pmin(abs(x), 9)), 2))),
  `filter method` = expression("convolution", "recursive", "r"), `expm x` = matrix_forms,
  `expm method` = expression("Ward77", "Higham08", "AlMohy-Hi09", "R_Eigen", "Pade", "none"),
  `dcat prob` = c(vector_forms, matrix_forms), `ddirichlet alpha` = c(vector_forms, matrix_forms),
  `ddirichlet x` = expression(x, 1:4 / 10, matrix(x, 2), rbind(0:3, 4:1) / 6, c(0.3, 0.7), data.frame(x, 0.5)),
  `dmnom x` = expression(x, c(0, 1, 2, 2), c(1, 1), matrix(x, 2), rbind(c(0, 1, 1, 0), c(2, 1, 1, 1))),
  `dmnom prob` = c(vector_forms, matrix_forms), `dmnom size` = expression(2, 5, c(2, 5, 2), x[1])
)

random_argument <- function(name, formal, is_first) {
  first <- if (grepl("^[.]?(row|col)|%", name)) matrix_forms else c(vector_forms, number_forms)
  usual <- usual_forms[[paste(name, formal)]] %||% usual_forms[[formal]] %||% if (is_first) first else number_forms
  # matrixStats 1.5 crashes on some odd indices.
  is_odd <- stats::runif(1) < 0.12 && !formal %in% c("idxs", "rows", "cols", "dim.")
  forms <- if (is_odd) c(vector_forms, matrix_forms) else usual
  # An empty argument makes truncnorm 1.0-8 divide by zero, which ends the process.
  may_be_empty <- grepl("x\\[0|x\\[x|numeric|NULL", as.character(forms))
  sample(forms[!(endsWith(name, "truncnorm") & may_be_empty)], 1)[[1]]
}

# The first few arguments go by position. The others come in any order, by their names or the beginnings of those.
random_arguments <- function(name, defaults, covered = names(defaults)) {
  formal <- setdiff(names(defaults), "...")
  is_required <- vapply(defaults[formal], is_empty_argument, NA) & !formal %in% c("yleft", "yright")
  chances <- cumprod(c(1, ifelse(formal %in% covered, 0.8, 0.3)))
  positional <- seq_len(sample.int(length(chances), 1, prob = chances) - 1)
  is_named <- is_required | stats::runif(length(formal)) < ifelse(formal %in% covered, 0.5, 0.1)
  named <- setdiff(which(is_named), positional)
  given <- formal[c(positional, named[sample.int(length(named))])]
  labels <- ifelse(stats::runif(length(given)) < 0.15, substr(given, 1, 3), given)
  arguments <- lapply(given, function(one) random_argument(name, one, one == formal[1]))
  stats::setNames(arguments, replace(labels, positional, ""))
}

# Functions whose closures call the hidden ones that have a stand-in.
random_curve <- function(name) {
  knots <- one_of(quote(0:3), quote(c(0, 1, 1, 2)), quote(c(5, 0.2, 1, 2)), 1)
  heights <- bquote(.(one_of(quote(c(1, 4, 0, 1)), quote(c(1, -Inf, NA, 2))))[seq_along(.(knots))])
  at <- random_argument("", "xout", FALSE)
  if (name == ".splinefun") {
    method <- one_of("fmm", "natural", "periodic", "monoH.FC")
    return(bquote(splinefun(.(knots), .(heights), .(method))(.(at), .(one_of(0, 0, 1, 2, 3)))))
  }
  options <- random_arguments("approxfun", formals(stats::approxfun)[-(1:2)])
  as.call(list(as.call(c(quote(approxfun), knots, heights, options)), at))
}

# The rules for `expm()` do the work of stand-ins.
# Those for bivariate probabilities would hardly ever get valid arguments, and have tests of their own.
stand_in_names <- function() {
  c(setdiff(names(own_stand_ins()), c("tmcmc::is_parameter_free", names(bivariate_stand_ins))), "expm::expm")
}

#' @param name String: one of `stand_in_names()`.
#' @return Code whose value shows the result's form too. A handler shows which errors are taken for R's.
random_stand_in_program <- function(name) {
  parts <- strsplit(name, "::", fixed = TRUE)[[1]]
  head <- if (length(parts) == 1) as.name(name) else call("::", as.name(parts[1]), as.name(parts[2]))
  code <- if (name %in% c(".approxfun", ".splinefun")) {
    random_curve(name)
  } else {
    # Mostly, the arguments are those that the stand-in has.
    defaults <- formals(eval(head, globalenv()))
    covered <- names(formals(own_stand_ins()[[name]] %||% expm_rule))
    as.call(c(head, random_arguments(parts[length(parts)], defaults, c(covered, names(defaults)["..." %in% covered]))))
  }
  if (name == "approxfun") {
    code <- as.call(list(code, random_argument("", "xout", FALSE)))
  }
  # Some densities underflow before their log is taken, and their stand-ins do not.
  numbers <- quote(pmax(as.numeric(unlist(value)), -700))
  shown <- bquote({
    value <- .(code)
    labels <- c("", names(value), unlist(dimnames(value)))
    form <- c(length(value), dim(value), attr(value, "tsp"), is.object(value), is.integer(value))
    c(.(numbers), form, match(labels, c("a", "b", "u", "w", "x", "y"), 0))
  })
  one_of(shown, shown, bquote({
    value <- tryCatch(.(code), error = function(e) -7)
    sum(.(numbers))
  }))
}

# Whole numbers and repeats put points on knots, and on the edges of supports.
stand_in_points <- function(n = 40) {
  values <- rep(c(0, 1, 2, 5, 0.2, 0.7, 1.5, -0.5, Inf, -Inf, NaN), c(3, 4, 4, 3, 5, 5, 3, 2, 1, 1, 1))
  cbind(matrix(sample(values, 4 * n, TRUE), 4), c(0.2, 0.7, 1, 2))
}

#' @return String: one of `random_outcomes`, or else the code and its fault.
try_stand_in <- function(name, seed) {
  withr::local_seed(seed)
  code <- random_stand_in_program(name)
  points <- stand_in_points()
  # For an infinite rate, some methods give NaN, as the program does, and others an error.
  outcome <- try_random_program(code, points[, name != "expm::expm" | is.finite(colSums(points))])
  if (outcome %in% random_outcomes) outcome else paste(deparse1(code[[2]]), outcome)
}
