# Compares a stand-in with its package, with a parameter for each of `arguments`.
expect_stand_in <- function(name, arguments, options = list()) {
  values <- rep(c(0, 1, 2, 5, 0.2, 0.7, 1.5, -0.5), c(1, 2, 2, 2, 3, 3, 2, 1))
  points <- withr::with_seed(1, matrix(sample(values, 150 * length(arguments), TRUE), length(arguments)))
  code <- call_on_parameters("f", arguments, options)
  code[[1]] <- str2lang(name)
  fault <- find_mismatch(function_of_x(code), points, may_defer = startsWith(name, "VGAM"))
  expect(is.null(fault), paste(deparse1(code), fault, sep = "\n"))
}

test_that("every stand-in agrees with its function on random arguments of any form, or refuses them", {
  packages <- sub("::.*", "", grep("::", stand_in_names(), value = TRUE))
  lapply(unique(packages), skip_if_not_installed)
  outcomes <- unlist(Map(try_stand_in, rep(stand_in_names(), 6), seq_len(6 * length(stand_in_names()))))
  expect_identical(setdiff(outcomes, random_outcomes), character())
  expect_gt(mean(outcomes == "same"), 0.4)
})

test_that("each stand-in for a density agrees with its package, at valid parameters and at others", {
  for (name in grep("^(truncnorm|extraDistr|VGAM)::", names(own_stand_ins()), value = TRUE)) {
    skip_if_not_installed(sub("::.*", "", name))
    formal <- names(formals(own_stand_ins()[[name]]))
    expect_identical(formal, names(formals(eval(str2lang(name)))))
    if (!grepl("dcat|ddirichlet|dmnom", name)) {
      arguments <- setdiff(formal, c("log", "tolshape0", if ("rate" %in% formal) "scale"))
      expect_stand_in(name, arguments, if ("log" %in% formal) list(log = TRUE))
    }
  }
})

test_that("each is translated with its defaults, and data for its first argument", {
  skip_if_not_installed("extraDistr")
  for (name in names(Filter(function(stand_in) isTRUE(attr(stand_in, "is_elementwise")), own_stand_ins()))) {
    skip_if_not_installed(sub("::.*", "", name))
    defaults <- formals(own_stand_ins()[[name]])[-1]
    free <- c(names(Filter(is_empty_argument, defaults)), intersect(names(defaults), c("mean", "mu")))
    given <- call_on_parameters("f", if (length(free) > 0) unique(free) else names(defaults)[1], list())
    code <- as.call(c(str2lang(name), list(c(0, 1, 2)), as.list(given)[-1]))
    expect_null(find_mismatch(function_of_x(code), positive_points(4) / 2), label = deparse1(code))
  }
  expect_solved(
    extraDistr::dtpois(1:4, x[1], a = 0, log = TRUE), extraDistr::dtpois(0:3, x[1], b = 2),
    extraDistr::dtpois(1:4, x, c(0, -Inf), c(Inf, Inf, 5, 9)),
    points = positive_points(4), tolerance = 1e-12
  )
})

test_that("they agree with their packages on vectors and rows", {
  skip_if_not_installed("extraDistr")
  skip_if_not_installed("truncnorm")
  y <- c(0, 1, 2, 5, 3)
  expect_solved(
    extraDistr::dzip(y, x[1], x[2] / 2), extraDistr::dinvchisq(y + 1, x[1]), extraDistr::dgev(y, x[1], x[2]),
    extraDistr::dtnorm(y + 1, x[1], x[2], a = 0), truncnorm::dtruncnorm(y, a = 0, mean = x[1], sd = x[2]),
    extraDistr::dcat(y, x), extraDistr::dcat(2:1, matrix(x, 2), log = TRUE), extraDistr::dgpois(y, x[1], scale = x[2]),
    extraDistr::ddirichlet(x / sum(x), 1:4), extraDistr::ddirichlet(rbind(1:4, 4:1) / 10, x, log = TRUE),
    extraDistr::dmnom(rbind(1:4, c(0, 9, 0, 1), 1), 10, x),
    points = positive_points(4), tolerance = 1e-12
  )
})

test_that("VGAM's common densities are read as they are", {
  skip_if_not_installed("VGAM")
  y <- c(0, 1, 2, 5, 3)
  expect_solved(
    VGAM::dbetabinom(y, 6, x[1] / 2, x[2] / 2), VGAM::dbetabinom.ab(y, 6, x[1], x[2], log = TRUE),
    VGAM::dzipois(y, x[1], x[2] / 2), VGAM::dzinegbin(y, x[1], munb = x[2], pstr0 = 0.2), VGAM::dlaplace(y, x[1], x[2]),
    VGAM::dpareto(y + 1, x[1], x[2]), VGAM::dgumbel(y, x[1], x[2]), VGAM::dgpd(y + 1, 0, x[1], x[2]),
    VGAM::dinv.gaussian(y + 1, x[1], x[2]), VGAM::drayleigh(y + 1, x[1]), VGAM::dskewnorm(y, x[1], x[2], 2),
    points = positive_points(2), tolerance = 1e-12
  )
})

test_that("each stand-in for matrixStats agrees with it", {
  skip_if_not_installed("matrixStats")
  points <- cbind(ordinary_points(6, 3), 900 + 1:6, c(-Inf, -Inf, -Inf, 1, -Inf, 2), -Inf)
  for (name in names(matrixstats_stand_ins)) {
    code <- bquote(.(call("::", quote(matrixStats), as.name(name)))(matrix(x, 2)))
    expect_null(find_mismatch(function_of_x(code), points), label = name)
  }
})

test_that("interpolation, filters and norms agree with R", {
  at <- c(-1, 0, 0.4, 1, 2.5, 3, 7)
  curves <- lapply(c("fmm", "natural", "periodic"), function(method) splinefun(0:3, c(1, 4, 0, 1), method))
  expect_translated(
    approx(0:3, x, at)$y, approx(c(3, 0, 1, 2), x, at, rule = 2:1)$y, approx(0:3, x, at, "constant", yleft = 9)$y,
    approx(0:3, x, at, "constant", f = 0.3, rule = 2)$y, approx(0:3, 4:1, x)$y, approx(x, 1:4, at, rule = 2)$y,
    approx(x, n = 5)$y, approx(cbind(0:3, x), n = 5)$x,
    approx(0:3, x, n = 5)$y, approxfun(cbind(0:3, x))(at), approxfun(0:3, c(1, NA, 2, 5), rule = 2)(x),
    curves[[1]](x), curves[[2]](x), curves[[3]](x), splinefun(1:4, 4:1)(x),
    stats::filter(x, c(1, 2, 4)), stats::filter(1:6, x), stats::filter(x, 1:2, sides = 1),
    stats::filter(x, 1:3, circular = TRUE), stats::filter(1:50, x[1:2] / 9, "r", init = x[3:4]),
    tsp(stats::filter(ts(1:4, 5), x[1], "recursive")) + x[1],
    sapply(c("O", "I", "F", "M", "2", "e"), norm, x = matrix(c(x, 1, 2), 2)), norm(as.matrix(x), "2"),
    .rowSums(x, 2, 2), .colSums(x, 1, 4), .rowMeans(x, 2, 2), .colMeans(x, 2, 2)
  )
})

test_that("interpolation takes R's forms of a curve, and has its values at knots and at infinity", {
  series <- ts(c(1, 4, 2, 8), start = 0)
  heights <- log(c(2, 0, 1))
  expect_translated(
    approx(series, xout = x)$y, approx(ts(x, 0.5, frequency = 2), xout = c(0.5, 1.2, 3))$y,
    approx(list(y = 1:4, x = 0:3), xout = x)$y, approx(data.frame(y = 0:3, x = 4:1), xout = x)$y,
    approx(factor(c(9, 5, 7)), 1:3, x)$y, approx(0:2, heights, x, rule = 2)$y, approxfun(0:2, heights, "c", f = 1)(x),
    approx(0:2, 4:6, x, yleft = -Inf, yright = 0)$y, approx(0:2, 4:6, x, "linear", 50, 7, 8)$y,
    approx(1, 5, x, "constant", rule = 2)$y, sum(approx(0:3, x, numeric())$y, x),
    points = cbind(c(0, 1, 2, 0.5), c(-Inf, Inf, 1.5, -1))
  )
  expect_equal(log_gradient(function(x) approx(0:2, c(0, 3, 6), x)$y, 1), 3)
  expect_translated(approx(0:3, x, c(0, 0.5, 1, 3, Inf, NA), rule = 2)$y, points = cbind(c(1, 2, -Inf, 4)))
  cells <- function(n) {
    at <- rep_len(0:5 / 2, n)
    fitted <- target_r(function(x) sum(dnorm(sin(1:n), approx(0:3, x, at)$y, log = TRUE)))
    translate_target(fitted, 4, NULL)$program$simplified$cells
  }
  expect_lt(cells(2000), 1000)
})

test_that("arguments mean what they do to the real function", {
  skip_if_not_installed("matrixStats")
  expect_untranslated(matrixStats::sum2(x, 1), matrixStats::logSumExp(x, TRUE), pattern = "no argument `idxs`")
  expect_untranslated(sum(matrixStats::rowSums2(matrix(x), 1)), pattern = "no argument `rows`")
  expect_translated(matrixStats::sum2(na = TRUE, c(x, NA)), matrixStats::logSumExp(x[x > 0]))
})

test_that("densities take uneven, empty and varying lengths, and a factor's codes", {
  skip_if_not_installed("extraDistr")
  y <- c(0.3, 1, 2, 5, 3, 0.9)
  expect_translated(
    extraDistr::dlaplace(y, x[1:2], x[2:4]), extraDistr::dlst(y[1:2], x[1:3], y), sum(extraDistr::dhnorm(y[0], x), x),
    sum(extraDistr::dlaplace(y[y > x[1]], x[2], x[3])), extraDistr::dcat(factor(c(9, 5, 7)), x),
    dim(extraDistr::dlaplace(matrix(y, 2), x[1])) %||% x[1], extraDistr::dlaplace(structure(y, class = "own"), x[1]),
    points = positive_points(4)
  )
})

test_that("an error that only a stand-in has does not reach the user's handler", {
  expect_untranslated(tryCatch(sum(stats::filter(cbind(x, 1), 2)), error = function(e) -Inf))
  skip_if_not_installed("extraDistr")
  expect_untranslated(tryCatch(extraDistr::dcat(1, x, c(TRUE, FALSE)), error = function(e) -Inf))
})

test_that("a user's stand-in gets each argument as the real function would", {
  withr::defer(rm("compiled_density", envir = globalenv()))
  assign("compiled_density", envir = globalenv(), function(x, rate = 1, scale = 1 / rate, log = FALSE, ...) {
    .Call(stats:::C_dexp, x, scale, log)
  })
  withr::local_options(tmcmc.stand_ins = list())
  use <- function(stand_in) options(tmcmc.stand_ins = list(compiled_density = stand_in))
  use(function(x, log = FALSE, scale = 1) dexp(x, 1 / scale, log))
  expect_translated(compiled_density(x, sc = 2), compiled_density(log = TRUE, x), compiled_density(scale = 2, x))
  expect_untranslated(sum(compiled_density(x, 2)), sum(compiled_density(x, r = 2)), pattern = "no argument `rate`")
  use(function(x, rate, log, scale) dexp(x, 1 / scale, log))
  expect_translated(compiled_density(x, 1, 2, TRUE))
  use(function(z, ...) dexp(z, ...))
  expect_translated(compiled_density(x, 2, log = TRUE))
})

test_that("a user's stand-in is read, and checked like any translation", {
  compiled <- function(x) .Call(stats:::C_dnorm, x, 0, 1, TRUE)
  withr::defer(rm("compiled_density", envir = globalenv()))
  assign("compiled_density", compiled, globalenv())
  run <- function() plain(function(x) compiled(x), 0.5, 200, seed = 1)
  expect_match(run()$config$translation$target$reason, "`.Call\\(.*` in `compiled\\(\\)`")
  withr::local_options(tmcmc.stand_ins = list(compiled_density = function(x) dnorm(x, log = TRUE)))
  expect_true(has_program(run()$config, "target"))
  withr::local_options(tmcmc.stand_ins = list(compiled_density = function(x) dnorm(x, 1, log = TRUE)))
  expect_warning(run(), class = "tmcmc_warning_translate")
  withr::local_options(tmcmc.stand_ins = list("stats::ptukey" = function(q, nmeans, df) q + 1))
  expect_identical(translated_values(function(x) ptukey(x, 2, 3), 1), 2)
  withr::local_options(tmcmc.stand_ins = list(identity))
  expect_refusal(run(), "argument", "tmcmc.stand_ins")
})
