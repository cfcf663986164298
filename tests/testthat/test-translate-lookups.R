test_that("exists() and get0() search as R does, on each path", {
  outside <- 3
  has <- function(a) exists("a", inherits = FALSE)
  expect_translated(
    x * exists("x"), x * exists("outside"), x * exists("outside", inherits = FALSE), x * exists("no_such_variable"),
    x * exists("x", mode = "function"), x * exists("sum", mode = "function"), x * has(), x * exists("b", list(b = x)),
    x * exists("outside", list(b = 1)), get("b", list(a = 1, b = x)), get0("no_such_variable", ifnotfound = x),
    get0("outside") * x, c(get0("outside", inherits = FALSE), x), get("exp", mode = "function")(x),
    unlist(mget(c("x", "outside"), ifnotfound = list(0))), unlist(mget(c("x", "outside"), inherits = TRUE)),
    tryCatch(get("no_such_variable"), error = function(e) x),
    {
      if (x[1] > 0) shift <- x[2]
      c(exists("shift"), get0("shift", ifnotfound = 5))
    },
    {
      total <- 0
      for (i in 1:60) {
        if (exists("late")) total <- total + x[1]
        if (i == 40) late <- 1
      }
      total + exists("late")
    }
  )
  expect_untranslated(exists("x", mode = "numeric"), exists("x", 1), mget("a", ifnotfound = list(nchar)))
})

test_that("data may be read from an environment, but not written to it", {
  store <- list2env(list(y1 = 1:4, y2 = 2, none = NULL), parent = list2env(list(above = 7), parent = emptyenv()))
  makeActiveBinding("changing", function() stats::runif(1), store)
  expect_translated(
    get("y1", envir = store) * x, get("above", store) * x, get0("x", store, ifnotfound = 2) * x,
    get("exp", baseenv())(x),
    c(get("none", store), x), x * exists("above", store, inherits = FALSE), x * exists("y2", where = store),
    with(mget(paste0("y", 1:2), envir = store), y1 * x + y2), get("pi", globalenv()) * x
  )
  expect_untranslated(get("changing", store), assign("y2", x[1], store), store$y2 <- x[1], store[["y2"]] <- 1)
  expect_identical(store$y2, 2)
})

test_that("a fit keeps such data, and notices that they have changed", {
  read <- function(name, from) get(name, envir = from)
  readings <- alist(
    get("y1", envir = store), get0("y1", store), mget("y1", envir = store)[[1]], read("y1", store),
    sapply(1, function(i) get(paste0("y", i), store)), if (exists("y1", where = store)) get("y1", pos = store)
  )
  for (reading in readings) {
    store <- list2env(list(y1 = 2), parent = emptyenv())
    target <- target_r(function_of_x(bquote(-(x - .(reading))^2), environment()), translate = TRUE)
    fit <- quick(target, 0, 100)
    saved <- reloaded(fit)
    expected <- tmcmc_continue(fit, 50)
    store$y1 <- 5
    expect_error(tmcmc_continue(fit, 50), "`y1`", class = "tmcmc_error_changed")
    expect_same_run(tmcmc_continue(saved, 50), expected)
  }
})
