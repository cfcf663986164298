# Translates a function whose value may be any vector of numbers.
translate_vector <- function(f, d, labels = NULL) {
  outputs <- NULL
  translation <- translate_function(f, d, function(point) list(stats::setNames(point, labels)), function(value) {
    outputs <<- outputs %||% length(value)
    if (is_numbers(value) && length(value) == outputs) with_double_type(without_attributes(value))
  })
  c(translation, list(outputs = outputs))
}

# Describes the first point at which the program is wrong, or returns NULL. The program must defer where R fails,
# and may defer elsewhere only if `may_defer`.
find_mismatch <- function(f, points, may_defer = FALSE, tolerance = 1e-9, seen = new.env()) {
  local_no_compiler()
  translation <- translate_vector(f, nrow(points), rownames(points))
  if (is.null(translation$program)) {
    return(paste("not translated:", translation$reason))
  }
  seen$operations <- union(seen$operations, translation$program$operations)
  in_r <- lapply(seq_len(ncol(points)), function(j) {
    tryCatch(as.double(suppressWarnings(f(points[, j]))), error = function(e) NULL)
  })
  is_usable <- lengths(in_r) == translation$outputs
  expected <- matrix(NA_real_, translation$outputs, ncol(points))
  expected[, is_usable] <- as.double(unlist(in_r[is_usable]))
  for (path in .Call(ffi_simd_paths)) {
    result <- withr::with_options(list(tmcmc.simd = path), run_program(translation$program, points, nrow(expected)))
    values <- result$values
    close <- values == expected | abs(values - expected) <= tolerance * pmax(1, abs(expected)) & is.finite(expected)
    agree <- colSums(!(!is.na(close) & close | is.na(values) & is.na(expected))) == 0
    wrong <- which(ifelse(is.na(result$deferral), !is_usable | !agree, is_usable & !may_defer))
    if (length(wrong) > 0) {
      show <- function(x) toString(format(x[, wrong[1]], digits = 15))
      return(sprintf("%d wrong, as at %s: %s, not %s", length(wrong), show(points), show(values), show(expected)))
    }
  }
}

# R compiles a function on its second call, which for a small one costs more than the few calls that follow.
local_no_compiler <- function(env = parent.frame()) {
  level <- compiler::enableJIT(0)
  withr::defer(compiler::enableJIT(level), env)
}

function_of_x <- function(code, env = globalenv()) as.function(c(formals(identity), code), env)

ordinary_points <- function(d, n = 40) withr::with_seed(1, matrix(stats::rnorm(d * n, 0.3, 1.5), d))

# Each expression is the body of a function of `x`.
expect_translated <- function(..., points = ordinary_points(4), may_defer = FALSE, env = parent.frame()) {
  for (code in as.list(substitute(list(...)))[-1]) {
    fault <- find_mismatch(function_of_x(code, env), points, may_defer)
    expect(is.null(fault), paste(deparse1(code), fault, sep = "\n"))
  }
}

# For code that the translator may refuse, but must not get wrong.
expect_same_or_refused <- function(..., points = ordinary_points(4), env = parent.frame()) {
  for (code in as.list(substitute(list(...)))[-1]) {
    fault <- find_mismatch(function_of_x(code, env), points, may_defer = TRUE)
    expect(is.null(fault) || startsWith(fault, "not translated"), paste(deparse1(code), fault, sep = "\n"))
  }
}

expect_untranslated <- function(..., pattern = NULL, env = parent.frame()) {
  for (code in as.list(substitute(list(...)))[-1]) {
    target <- target_r(function_of_x(code, env), translate = TRUE)
    expect_error(log_density(target, c(1, 2)), pattern, class = "tmcmc_error_translate", info = deparse1(code))
  }
}

# Makes the translator compute a function wrongly, until the calling test ends.
local_broken_rule <- function(name, rule, env = parent.frame()) {
  entries <- function_table()
  original <- entries[[name]]
  withr::defer(entries[[name]] <- original, env)
  entries[[name]]$rule <- rule
}

# Changes one of the package's own objects, until the calling test ends.
local_internal <- function(name, value, env = parent.frame()) {
  original <- get(name, asNamespace("tmcmc"))
  withr::defer(utils::assignInNamespace(name, original, "tmcmc"), env)
  utils::assignInNamespace(name, value, "tmcmc")
}

# Returns a row for the value, and one for each slope. All vector paths must agree.
slopes_on_all_paths <- function(program, points) {
  found <- lapply(.Call(ffi_simd_paths), function(path) {
    position_gradients(list(d = nrow(points), simd = path, target = program_spec(program)), points)
  })
  # Other processors may fuse multiplies with adds.
  expect_equal(found, rep(found[1], length(found)), tolerance = if (R.version$arch == "x86_64") 0 else 1e-12)
  found[[1]]
}

# The slopes of a linear function are its values at the unit vectors. The second point would show any adjoint that the
# first had left behind.
expect_linear_slopes <- function(f, d) {
  local_no_compiler()
  points <- ordinary_points(d, 2)
  expected <- rbind(apply(points, 2, f), matrix(apply(diag(d), 2, f), d, 2))
  expect_equal(slopes_on_all_paths(translate_vector(f, d)$program, points), expected, tolerance = 1e-12)
}

# The calls that are interpreted for a function of `x`.
calls_read <- function(f) {
  calls <- NULL
  translate_function(f, 4, list, function(value) {
    calls <<- tracer$steps
    with_double_type(without_attributes(value))
  })
  calls
}
