# Compares a stand-in with its package, with a parameter for each of `arguments`.
expect_stand_in <- function(name, arguments, options = list()) {
  values <- rep(c(0, 1, 2, 5, 0.2, 0.7, 1.5, -0.5), c(1, 2, 2, 2, 3, 3, 2, 1))
  points <- withr::with_seed(1, matrix(sample(values, 150 * length(arguments), TRUE), length(arguments)))
  code <- call_on_parameters("f", arguments, options)
  code[[1]] <- str2lang(name)
  # A package has no one way with parameters on the edge of their range.
  is_edge <- points == 0 | points == 1 & grepl("pi|prob", arguments)
  fault <- find_mismatch(function_of_x(code), points[, colSums(is_edge[-1, , drop = FALSE]) == 0, drop = FALSE])
  expect(is.null(fault), paste(deparse1(code), fault, sep = "\n"))
}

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

test_that("so do their defaults, vectors and rows", {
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

test_that("a user's stand-in is read, and checked like any translation", {
  compiled <- function(x) .Call(stats:::C_dnorm, x, 0, 1, TRUE)
  withr::defer(rm("compiled_density", envir = globalenv()))
  assign("compiled_density", compiled, globalenv())
  run <- function() tmcmc(function(x) compiled(x), 0.5, 200, seed = 1)
  expect_match(run()$config$translation$target$reason, "`.Call\\(.*` in `compiled\\(\\)`")
  withr::local_options(tmcmc.stand_ins = list(compiled_density = function(x) dnorm(x, log = TRUE)))
  expect_true(has_program(run()$config, "target"))
  withr::local_options(tmcmc.stand_ins = list(compiled_density = function(x) dnorm(x, 1, log = TRUE)))
  expect_warning(run(), class = "tmcmc_warning_translate")
  withr::local_options(tmcmc.stand_ins = list("stats::ptukey" = function(q, nmeans, df) q + 1))
  expect_identical(log_density(target_r(function(x) ptukey(x, 2, 3), translate = TRUE), 1), 2)
  withr::local_options(tmcmc.stand_ins = list(identity))
  expect_refusal(run(), "argument", "tmcmc.stand_ins")
})
