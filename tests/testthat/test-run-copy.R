holds_secret <- function(x) length(grepRaw(paste0("SEC", "RET"), serialize(x, NULL), fixed = TRUE)) > 0

# Evaluates code that sees only R, and these: a string that no fit may hold, and data with a column of it.
in_script <- function(code, env) {
  env$secret <- paste0("SEC", "RET")
  env$d <- data.frame(y = c(1, 2, 4), x = c(0, 1, 3), id = env$secret)
  eval(code, env)
}

# `code` gives the arguments of a run. It is evaluated globally, and in a function. The saved fit must go on to the
# right draws when all its variables are gone.
expect_keeps <- function(code, secret = FALSE) {
  for (env in list(globalenv(), new.env(parent = globalenv()))) {
    before <- c(names(env), ".Random.seed")
    runs <- tryCatch(finally = rm(list = setdiff(names(env), before), envir = env), {
      arguments <- c(in_script(substitute(code), env), init = 0)
      lapply(c(5, 10), function(n) reloaded(quietly(do.call(quick, c(arguments, n_iter = n), quote = TRUE))))
    })
    expect_identical(holds_secret(runs[[1]]), secret)
    expect_identical(as.array(quietly(tmcmc_continue(runs[[1]], 5))), as.array(runs[[2]]))
  }
}

# A program would go on without the variables.
withr::local_options(tmcmc.translate = FALSE)

test_that("a fit keeps no variable that its functions do not read", {
  expect_keeps({
    make <- function(y, password, ..., unused = stop()) function(m) sum(dnorm(y, m, ..., log = TRUE))
    list(make(d$y, secret, sd = nrow(d)))
  })
  expect_keeps({
    k <- 2
    helpers <- list(loss = function(m) k * m^2, connect = function() secret)
    list(function(m, link) -link(helpers$loss(m)), link = function(z) z / k, derived = function(m) k * m)
  })
  expect_keeps({
    model <- lm(y ~ x, d)
    z <- c(1, 5)
    form <- ~z
    list(function(m) -(predict(model, data.frame(x = m)) - sum(model.matrix(form)))^2)
  })
  expect_keeps({
    object <- new.env()
    object$password <- secret
    makeActiveBinding("y", function() d$y, object)
    list(function(m) -sum((object$y - m)^2))
  })
  expect_keeps({
    k <- 2
    moves <- kernel_transform(function(x, eps) x + k * eps, function(x, eps) x - k * eps, function(x, eps) 0 * x)
    list(function(m) -m^2, kernel = moves)
  })
})

test_that("nor a namesake of a field, a string, a column or a function, nor what an unrelated method reads", {
  expect_keeps({
    y <- x <- beta <- local <- secret
    link <- print.mine <- mean.other <- function(...) secret
    object <- structure(list(y = 1), class = "mine")
    mean.mine <- function(x) unclass(x)$y
    list(d = d, function(m, d) {
      local <- beta(1, 2) + mean(object)
      if (class(m) == "link") stop("secret")
      -with(d, sum((x - m * local)^2)) - d[["y"]][1]
    })
  })
})

test_that("data keep only the columns and elements that are read by name", {
  expect_keeps(list(function(m) -sum((d$y - m * d[["x"]])^2, d[, "y"], d[2, "x"], d[d$x > 0, ]$y) / nrow(d)))
  expect_keeps(list(function(m) -sum((d[1:2, ]$y - m)^2)))
  expect_keeps({
    loss <- function(m, data) sum((data$y - m * model.matrix(~x, data))^2)
    list(target_r(function(m, data) -loss(m, data), d))
  })
  expect_keeps({
    row.names(d) <- paste(secret, 1:3)
    all <- list(login = secret, study = list(table = d, yield = 2))
    list(function(m) -sum((all$study$table$y - m * all$study$yi)^2))
  })
})

test_that("any other use keeps them whole", {
  expect_keeps(secret = TRUE, list(function(m) -sum((d[[1]] - m)^2)))
  expect_keeps(secret = TRUE, list(function(m, d) -sum((d$y - eval(quote(d$x)) - m)^2), d = d))
  expect_keeps(secret = TRUE, {
    column <- function() parent.frame()$d$x
    list(function(m, d) -sum((d$y - column() - m)^2), d = d)
  })
  expect_keeps(secret = TRUE, {
    class(d) <- "mine"
    `$.mine` <- function(x, name) unclass(x)[["x"]]
    list(function(m) -sum((d$y - m)^2))
  })
})

test_that("what is found by a string, by quoted code or by dispatch is kept", {
  expect_keeps({
    a <- y1 <- y2 <- 2
    name <- "a"
    list(function(m) -(m - get(name) - sum(sapply(1:2, function(i) get(paste0("y", i)))))^2)
  })
  expect_keeps({
    first <- second <- dmine <- function(m) m^2
    name <- "second"
    list(family = "mine", function(m, family) {
      -do.call("first", list(m)) - sapply(m, name) - do.call(paste0("d", family), list(m))
    })
  })
  expect_keeps({
    a <- b <- z <- 1:2
    text <- "sum(a) * m^2"
    quoted <- quote(sum(b))
    list(function(m) -eval(parse(text = text)) * eval(quoted) * sum(model.matrix(as.formula(paste("~", "z")))))
  })
  expect_keeps({
    loss <- function(object, m) UseMethod("loss")
    assign("loss.default", function(object, m) sum((object - m)^2))
    `first<-` <- function(x, value) replace(x, 1, value)
    calls <- 0
    list(function(m) {
      calls <<- calls + 1
      v <- 1:2
      first(v) <- 3
      -loss(v, m)
    })
  })
})

test_that("a cache with computed keys keeps no variable beside it", {
  expect_keeps({
    cache <- new.env()
    list(function(m) {
      key <- as.character(m)
      if (!exists(key, envir = cache, inherits = FALSE)) assign(key, -m^2, envir = cache)
      get(key, envir = cache)
    })
  })
})

test_that("a name that could be anything keeps the variables of the functions around it", {
  fit <- local({
    a <- 3
    quick(function(m) -(m - get(intToUtf8(97)))^2, 0)
  }, new.env(parent = list2env(list(quick = quick), parent = globalenv())))
  expect_same_run(tmcmc_continue(reloaded(fit), 5), tmcmc_continue(fit, 5))
})

test_that("no text of the script is kept, at any depth or in byte code", {
  script <- c(
    paste0("# SEC", "RET"), "helper <- compiler::cmpfun(function(m) { inner <- function(z) { z^2 }; inner(m) })",
    "code <- quote({ 1 })", "function(m) { -helper(m) * eval(code) }"
  )
  target <- eval(parse(text = script, keep.source = TRUE), new.env(parent = globalenv()))
  path <- local_path()
  fit <- quick(target, 0, checkpoint = path)
  for (kept in list(fit, readRDS(path), tmcmc_last_fit(), tmcmc_combine(fit, quick(target, 0, seed = 2)))) {
    expect_false(holds_secret(kept))
  }
  expect_true(holds_secret(target))
  expect_same_run(tmcmc_continue(readRDS(path), 5), quick(target, 0, 105))
})

test_that("a sum of very many terms is read like any other code", {
  expect_keeps(list(as.function(c(formals(function(m) NULL), str2lang(strrep("-(d$y[1] - m)^2", 500))))))
})
