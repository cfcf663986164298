test_that("code may assign, get and remove its own variables by name", {
  shadowed <- 7
  settings <- function(centre = 0, spread = 2 * centre, .hidden = 1) {
    first <- centre + 1
    second <- 5
    as.list(environment())
  }
  expect_translated(
    {
      for (i in 1:2) assign(paste0("b", i), x[i]^i)
      if (x[3] > 0) assign("b1", 0, envir = environment())
      get("b1") + get(paste0("b", 2))
    },
    {
      shadowed <- x[1]
      other <- 2
      rm(other)
      if (x[2] > 0) rm(list = "shadowed")
      shadowed + x[3]
    },
    unlist(mget("x")), `attributes<-`(x, list(dim = c(2, 2), f = sum))[2, ], unlist(settings(x[1])),
    with(settings(x[1], x[2]), centre * spread),
    {
      list2env(list(a = x[1], b = 2), environment())
      a * b
    }
  )
  expect_untranslated(assign("a", x[1], .GlobalEnv), pattern = "reaches outside")
  expect_untranslated(assign("a", x[1], inherits = TRUE), pattern = "not covered")
  expect_untranslated(ls(environment()), as.list(environment(sum)))
})

test_that("constant code may be parsed and evaluated", {
  model <- quote(a * exp(-b))
  withr::local_options(tmcmc.test.scale = 3)
  expect_translated(
    eval(parse(text = paste0("d", "norm")))(x), eval(model, list(a = x[1], b = x[2])), eval(str2lang("x + 1")),
    eval(as.name("x")), eval(x), x / getOption("tmcmc.test.scale") + getOption("tmcmc.no.such.option", 2),
    {
      eval(parse(text = c("a <- x[1]", "b <- a + 1")))
      eval(quote(a * b))
    }
  )
  expect_untranslated(eval(quote(return(x[1]))) + 1, eval(parse("file.R")), eval(quote(print(x[1]))))
})

test_that("the pipe of magrittr puts its left side where that package does", {
  skip_if_not_installed("magrittr")
  `%>%` <- magrittr::`%>%`
  expect_translated(
    x %>% exp() %>% sum, x %>% dnorm(1, .), x %>% c(rev(.)), x %>% base::rev(), x %>% (function(v) v + 1),
    1:4 %>% "*"(x),
    x %>% {
      a <- .[1]
      a + .[2]
    },
    stop("never used") %>% (function(v) x)
  )
})

test_that("any attribute may be carried along, and a constant may settle a condition", {
  expect_translated(
    structure(sum(x), curve = function(t) t * x[1], parts = list(x)),
    {
      value <- x[1]
      attr(value, "f") <- function(t) t * x[2]
      attr(value, "all") <- x
      attr(value, "f")(attr(value + 1, "all"))
    },
    if (FALSE & any(x > 0)) print(x) else x, if (any(x > 0) | 1) x else print(x), c(FALSE, FALSE) & x > 0, NA & x > 0,
    splines::ns(1:6, df = 4) %*% x, splines::bs(1:6, df = 4)[, 2] * x[1], predict(splines::ns(1:6, df = 4), 2.5) %*% x
  )
  expect_untranslated(structure(1:2, dim = x[2]), pattern = "its form")
})

test_that("a loop may run over the places where a condition holds", {
  expect_translated(
    {
      total <- 0
      for (i in which(x > 0)) total <- 2 * total + x[i] * i
      total
    },
    {
      for (value in x[x < 1]) if (value < -1) break else x[1] <- x[1] + value
      x
    }
  )
})
