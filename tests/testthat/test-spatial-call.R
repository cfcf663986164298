holds <- function(fit, text) length(grepRaw(text, serialize(fit, NULL), fixed = TRUE)) > 0
hidden <- function(...) paste0("SEC", "RET", ...)
survey <- transform(made_survey(12), name = hidden(1:12), crew = 1:3, row.names = hidden("row", 1:12))
survey$z[2] <- NA
hushed <- function(code) suppressMessages(suppressWarnings(code, classes = "tmcmc_warning"))
short <- list(n_iter = 10, warmup = 50, chains = 1, seed = 1)

test_that("a fit and its checkpoint hold what the formula reads from a frame, and nothing else", {
  path <- local_path()
  script <- withr::local_tempfile(lines = c(paste("#", hidden()), "
    analyse <- function(data, path) {
      token <- data$name
      settings <- list(unit = 4, token = token)
      crews <- data.frame(size = c(2, 3, 7), token = token[1])
      shrink <- function(v) {
        v / settings$unit
      }
      spatial_glm(
        count ~ shrink(z) + sapply(field, function(v) {
          shrink(v)^2
        }) + crews[crew, 'size'] + (1 | crew), data, ~ x + y, n_iter = 10, warmup = 50, chains = 1, checkpoint = path
      )
    }"))
  env <- new.env()
  source(script, env, keep.source = TRUE)
  fit <- hushed(env$analyse(survey, path))
  expect_false(holds(fit, hidden()))
  expect_false(holds(readRDS(path), hidden()))
  saved <- unserialize(serialize(fit, NULL))
  expect_equal(predict(saved, survey[-2, ], "link"), predict(fit, type = "link"), tolerance = 1e-6)
  again <- hushed(update(saved, . ~ . - (1 | crew), data = survey))
  expect_identical(again$config$survey$design, fit$config$survey$design)
})

test_that("do.call() leaves no data in the call, and only the columns in use for update()", {
  survey$effort <- 1:12
  for (formula in c(count ~ z, count ~ . - name - x - y - field - crew - effort)) {
    arguments <- list(formula, survey, ~ x + y, poisson(), offset = log(survey$effort), derived = function(x) x[[1]])
    fit <- hushed(do.call(spatial_glm, c(arguments, short)))
    expect_false(holds(fit, hidden()))
    expect_false(holds(getCall(fit), "data.frame"))
    expect_same_run(hushed(update(fit)), fit)
  }
  expect_refusal(update(hushed(do.call(spatial_glm, c(count ~ 1, arguments[2:3], short))), . ~ z), "data", "`z`")
  skip_if_not_installed("sf")
  fit <- hushed(do.call(spatial_glm, c(list(count ~ z, sf::st_as_sf(survey, coords = 1:2, crs = 32628)), short)))
  expect_false(holds(fit, hidden()))
  expect_same_run(hushed(update(fit)), fit)
})

test_that("a variable that the formula leaves out still drops its rows, and new data need not have it", {
  fit <- hushed(quick_spatial(survey[c("x", "y", "z", "count", "name")], count ~ . - z - name - y))
  expect_identical(nobs(fit), 11L)
  expect_identical(nrow(predict(fit, survey[1:2], "link")), 12L)
})

test_that("update() gives new terms the caller's variables, and old ones their own", {
  degree <- 2
  fit <- hushed(spatial_glm(count ~ poly(field, degree) + survey$x, survey, ~ x + y, n_iter = 10, chains = 1))
  add_term <- function(degree, extra) update(fit, . ~ . + extra + survey$y)
  design <- hushed(add_term(1, sqrt(1:12)))$config$survey$design
  expect_equal(design[, -1], with(survey, cbind(poly(field, 2), x, sqrt(1:12), y)), ignore_attr = TRUE)
  expect_named(update(fit, n_iter = NULL, thin = 2, evaluate = FALSE)[-(1:4)], c("chains", "thin"))
  expect_refusal(update(fit, . ~ ., survey), "argument", "name")
})
