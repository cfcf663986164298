unpack <- function(items) {
  caller <- parent.frame()
  for (key in names(items)) caller[[key]] <- items[[key]]
}

test_that("a helper may read and assign its caller's variables", {
  a <- 9
  by_assign <- function(value) assign("a", value, envir = parent.frame())
  by_default <- function(items, to = parent.frame()) list2env(items, to)
  two_up <- function(value) (function() assign("a", value, parent.frame(2)))()
  doubled <- function() {
    caller <- parent.frame()
    caller$x <- 2 * caller$x
    is.null(caller[["a"]])
  }
  after <- function(step) call("{", step, quote(a * x))
  steps <- alist(
    unpack(list(a = x[1], x = x^2)), by_assign(x[2]), by_default(list(a = x[3])), two_up(x[1]), a <- doubled(),
    if (x[1] > 0) unpack(list(a = x[2])), do.call(unpack, list(list(a = x[1]))), local(unpack(list(a = 1))),
    for (i in 1:40) by_assign(a * 0.5 + x[1]), unpack(as.list(setNames(rep(x, 10), c("a", paste0("b", 1:39)))))
  )
  do.call(expect_translated, lapply(steps, after))
})

test_that("a caller that is not the user's own code is out of reach", {
  generic <- function(items) UseMethod("generic")
  generic.default <- unpack # nolint: object_name_linter.
  evaluated <- function() eval(quote(parent.frame()))$x
  late <- function(from = parent.frame()) function() from$x
  expect_untranslated(
    parent.frame()$x, lapply(list(list(a = x)), unpack), generic(list(a = x)), evaluated(), late()(),
    pattern = "how a function was called"
  )
  skip_if_not_installed("magrittr")
  `%>%` <- magrittr::`%>%`
  expect_untranslated(list(a = x) %>% unpack(), list(a = x) %>% list2env(environment()), pattern = "of a pipe")
})

test_that("a function may ask which arguments it has, and how they were written", {
  given <- function(a, b = 1, ...) c(hasArg(a), methods::hasArg("b"), hasArg(extra), hasArg(other))
  passed_on <- function(a, ...) given(a, ...)
  label <- function(value = 1 + 2) deparse(substitute(value))
  through_dots <- function(...) label(...)
  by_name <- function(value) c(first = 1, x = 2)[[as.character(substitute(value))]] * value
  reassigned <- function(value) {
    value <- value + 1
    deparse1(substitute(value))
  }
  expect_translated(
    given(x) * x, given(b = 2, extra = x) * x, passed_on(other = 1) * x, nchar(label(x[1] + 10)) * x, by_name(x),
    nchar(label()) * x, nchar(label(125)) * x, nchar(through_dots(exp(x))) * x, nchar(reassigned(9 + 90)) * x
  )
  expect_untranslated(nchar(sapply(1:2, label)), nchar(reassigned(x)), nchar(do.call(label, list(x))), deparse(x))
})
