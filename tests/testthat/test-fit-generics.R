fits <- list(
  quick(init = c(a = 0, b = 1), n_iter = 40), quick(init = c(a = 0, b = 1), n_iter = 40, chains = 2),
  suppressWarnings(ttmcmc(target_normal(), 0, 40, max_dim = 2, warmup = 100, chains = 2, seed = 1))
)

generics_of <- function(package) {
  is_generic <- function(name) {
    fun <- getExportedValue(package, name)
    typeof(fun) == "closure" && "UseMethod" %in% all.names(body(fun))
  }
  c(Filter(is_generic, getNamespaceExports(package)), if (package == "base") .S3PrimitiveGenerics)
}

has_method <- function(package, name) {
  generic <- getExportedValue(package, name)
  home <- environment(generic) %||% baseenv()
  exists(paste0(name, ".tmcmc_fit"), home[[".__S3MethodsTable__."]], inherits = FALSE)
}

# The name of the class of an error, or "value".
outcome <- function(fun, ...) {
  withr::local_pdf(NULL)
  utils::capture.output(found <- tryCatch(suppressMessages(suppressWarnings(list(fun(...)))), error = identity))
  if (inherits(found, "error")) class(found)[1] else "value"
}

test_that("no generic gives a value for a fit, unless it has a method or its default is known to be right", {
  through_methods <- c(
    "coefficients", "summarise_draws", "summarize_draws", "kappa", "qr", "scale", "transform", "prcomp", "princomp",
    "naprint"
  )
  # A fit is documented as a list, and base R may treat it as one.
  as_list <- c(
    "anyDuplicated", "anyNA", "as.call", "as.character", "as.environment", "as.expression", "as.function", "as.list",
    "as.null", "as.vector", "c", "cbind", "chooseOpsMethod", "dim", "dimnames", "duplicated", "format", "is.array",
    "is.matrix", "is.na", "is.na<-", "is.numeric", "labels", "length", "levels", "mtfrm", "nameOfClass", "names",
    "rbind", "rep", "rev", "row.names", "seq", "seq.int", "toString", "unique", "unlist"
  )
  for (package in c("base", "stats", "posterior", "coda", "loo")) {
    skip_if_not_installed(package)
    names <- generics_of(package)
    expect_gt(length(names), 5)
    names <- setdiff(names, c(through_methods, as_list))
    for (name in Filter(function(name) !has_method(package, name), names)) {
      outcomes <- vapply(fits, outcome, "", fun = getExportedValue(package, name))
      expect_false("value" %in% outcomes, label = paste0(package, "::", name, "() giving a value"))
    }
  }
})

expect_strict_method <- function(name, package, fit) {
  generic <- getExportedValue(package, name)
  # posterior itself needs the spacing, in its older releases or if draws are missing.
  plain <- if (name == "thin_draws") outcome(generic, fit, 2) else outcome(generic, fit)
  expect_match(plain, "^(value|tmcmc_error)", info = name)
  if (plain == "value" && "..." %in% names(formals(generic))) {
    expect_refusal(generic(fit, bogus = 1), "unknown_argument", "`bogus`")
  }
}

test_that("every method gives a value or a classed error, and refuses an argument that it does not know", {
  # These need a second argument, or take any.
  skipped <- "^(extract_variable|weight_draws|resample_draws|rhat_nested|bind_draws|(mutate|rename)_variables)|<-$"
  for (package in c("base", "graphics", "stats", "posterior", "coda", "loo", "bayesplot", "bridgesampling")) {
    skip_if_not_installed(package)
    names <- grep(skipped, generics_of(package), value = TRUE, invert = TRUE)
    for (fit in fits[-1]) {
      lapply(Filter(function(name) has_method(package, name), names), expect_strict_method, package, fit)
    }
  }
})

test_that("a refusal says what to call instead, and leaves a spatial fit its own methods", {
  for (fit in fits) {
    expect_refusal(fitted(fit), "generic", "`fitted\\(\\)`.*predict\\(fit, fun\\)")
    expect_refusal(resid(fit), "generic", "`residuals\\(\\)`.*predict")
    expect_refusal(AIC(fit), "generic", "loo::loo")
    expect_refusal(max(fit), "generic", "`max\\(\\)`.*summary")
    expect_refusal(sd(fit), "generic", "as.matrix")
    expect_refusal(getCall(fit), "generic", "`update")
  }
  spatial <- quick_spatial()
  expect_length(fitted(spatial), nobs(spatial))
  expect_refusal(deviance(spatial), "generic", "loo::loo")
})

test_that("the methods are there whether a package is loaded before this one or after", {
  skip_if_not_installed("posterior")
  for (packages in list(c("posterior", "tmcmc"), c("tmcmc", "posterior"))) {
    found <- in_new_session(function(packages, fit) {
      lapply(packages, loadNamespace)
      names(posterior::rhat(fit))
    }, packages, fits[[2]])
    expect_identical(found, c("a", "b"))
  }
})

test_that("printing takes what R passes to the elements of a list, and other arguments work or are refused", {
  for (x in c(fits, lapply(fits, summary))) {
    expect_output(print(list(x), digits = 4, quote = TRUE), "\"1?[a1]\"")
    expect_output(print(x, row.names = TRUE), "\n1 ")
    expect_refusal(print(x, pars = "a"), "unknown_argument", "`pars`")
  }
  expect_refusal(summary(fits[[3]], probs = 0.5), "argument", "`probs`.*`dimension`")
  expect_refusal(summary(fits[[3]], order_by = "x"), "argument", "`order_by`.*`dimension`")
  expect_refusal(plot(fits[[3]], order_by = "x"), "argument", "`order_by`.*`dimension`")
  expect_refusal(plot(fits[[1]], type = "trace", lag_max = 5), "argument", "`lag_max`")
  expect_refusal(tune_kernel(fits[[1]], "rwm", step = step_bactrian()), "argument", "`step`")
})
