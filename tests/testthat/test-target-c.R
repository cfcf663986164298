c_function <- function(body) {
  paste("double log_density(const double *x, int d, const tmcmc_data *data) {", body, "}")
}

poisson_code <- c_function("
  double sum = 0;
  for (int i = 0; i < data->y_len; i++) {
    double eta = 0;
    for (int j = 0; j < d; j++) eta += data->X[i + j * data->y_len] * x[j];
    sum += data->y[i] * eta - exp(eta);
  }
  return sum;")
poisson_data <- list(y = as.integer(warpbreaks$breaks), X = model.matrix(~tension, warpbreaks))

test_that("C code gives the chain of the same density in R", {
  in_r <- function(b) sum(poisson_data$y * (poisson_data$X %*% b) - exp(poisson_data$X %*% b))
  run <- function(target) quick(target, c(3.6, -0.3, -0.5), 500, kernel = kernel_additive(sd = 0.03))
  expect_equal(as.array(run(target_c(poisson_code, poisson_data))), as.array(run(in_r)))
})

test_that("values arrive exactly, with their types and lengths", {
  data <- list(x = c(pi, 1e-310, NA), d = c(TRUE, FALSE), data = integer())
  target <- target_c(data = data, c_function("
    const double found[] = {data->x[0], data->x[1], isnan(data->x[2]) != 0, data->d[0], data->data_len};
    return found[(int)x[0]];"))
  expect_identical(log_density(target, cbind(0:4)), c(pi, 1e-310, 1, 1, 0))
})

test_that("the same code is compiled once, whatever the data's values", {
  first <- target_c(poisson_code, poisson_data)
  loaded <- length(getLoadedDLLs())
  second <- target_c(poisson_code, list(y = 2L, X = 1))
  expect_identical(length(getLoadedDLLs()), loaded)
  expect_equal(log_density(second, 1), 2 - exp(1))
  expect_equal(log_density(first, numeric(3)), -54)
})

test_that("a saved target compiles again in a new process", {
  skip_unless_installed_copy()
  target <- target_c(poisson_code, poisson_data)
  expect_identical(callr::r(function(t) tmcmc::log_density(t, 1:3), list(target)), log_density(target, 1:3))
})

test_that("the compiler's complaints are shown, with the user's line numbers", {
  folder <- getwd()
  expect_refusal(target_c(c("", c_function("return oops;"))), "compile", "code:2:.*oops")
  expect_refusal(target_c(c_function("return dnorm(x[0]);")), "compile", "dnorm")
  expect_refusal(target_c("double other(void) { return 0; }"), "compile", "log_density")
  expect_refusal(target_c(c_function("const double *y = data->y; return y[0];"), list(y = 1L)), "compile", "pointer")
  expect_identical(getwd(), folder)
})

test_that("names that are not C identifiers never reach the compiler", {
  for (name in c("my.y", "2y", "double", "y; int z", "y\n", "\u00e9")) {
    expect_refusal(target_c(poisson_code, setNames(list(1), name)), "data", "C identifiers")
  }
  expect_refusal(target_c(poisson_code, list(y = 1, y_len = 2)), "data", "y_len")
  expect_refusal(target_c(poisson_code, list(1)), "data", "name")
  expect_refusal(target_c(poisson_code, list(y = "1")), "data", "data\\$y")
  expect_refusal(target_c(poisson_code, list(y = factor(1))), "data", "as.integer")
  expect_refusal(target_c(poisson_code, list(y = c(1L, NA))), "data", "element 2")
  expect_refusal(target_c(sum), "argument", "`code`")
})

test_that("code that shares memory or calls R is kept off threads", {
  safe <- c(
    poisson_code, "static double square(double x) { return x * x; } // static int n;",
    "static const double table[] = {1, 2};\n#define N 3\ntypedef struct { int a; } pair;",
    "double helper(double);\nenum { N = 3 };"
  )
  unsafe <- c(
    c_function("static double work[9]; return 0;"), paste("double work[9];", poisson_code),
    "int calls = 0;", "#include <Rmath.h>", c_function("return rand();"), "static int n = (3);"
  )
  expect_identical(unname(sapply(c(safe, unsafe), looks_thread_safe)), rep(c(TRUE, FALSE), c(4, 6)))
})

test_that("NaN and +Inf from a thread are handled as from R", {
  target <- function(value) target_c(c_function("return x[0] > 2 ? data->v[0] : -x[0] * x[0];"), list(v = value))
  expect_warning(quick(target(NaN), 0, 1000, chains = 2, cores = 2), class = "tmcmc_warning_undefined")
  error <- expect_refusal(quick(target(Inf), 0, 1000, chains = 2, cores = 2), "infinite")
  expect_gt(error$point, 2)
})

test_that("another package's compiler flags in the environment do no harm", {
  withr::local_envvar(PKG_CPPFLAGS = "-include absent.hpp", PKG_LIBS = "-labsent")
  target <- target_c("double log_density(const double *x, int d, const tmcmc_data *data) { return -17 * x[0]; }")
  expect_identical(log_density(target, 2), -34)
})

test_that("without make or a compiler, the error blames them and not the code", {
  skip_on_cran()
  skip_on_os("windows")
  code <- "double log_density(const double *x, int d, const tmcmc_data *data) { return -0.123 * x[0] * x[0]; }"
  no_compiler <- withr::local_tempfile(lines = "CC = no-such-compiler")
  for (broken in list(c(MAKE = "no-such-make"), c(R_MAKEVARS_USER = no_compiler))) {
    error <- withr::with_envvar(broken, expect_refusal(log_density(target_c(code), 1), "compile", "Rtools"))
    expect_no_match(conditionMessage(error), "`code`")
  }
})
