test_that("ifelse() evaluates only the arms that some element needs", {
  expect_translated(
    {
      ifelse(x[1] < 0, return(-Inf), 0)
      -x[1]
    },
    {
      total <- 0
      for (i in 1:4) ifelse(x[i] > 0, total <- total + x[i], total <- total - 1)
      total
    },
    {
      used <- 0
      ifelse(x > 1, used <- used + 1, used <- used + 10)
      used
    },
    ifelse(c(TRUE, TRUE), x[1:2], stop("unused")), ifelse(x > -1, x, stop("negative")), ifelse(NA, stop("no"), x),
    tryCatch(ifelse(x > 0, x, list()[[1]]), error = function(e) rep(7, 4)), ifelse(no = x, yes = 1, test = x > 0),
    ifelse(TRUE, x[1]), sum(ifelse(x[x > 0] > 1, 2, x[x > 0])), do.call(ifelse, list(x > 0, x, 1))
  )
})

test_that("a single constant test may choose a function", {
  labelled <- structure(function(v) v, label = "identity")
  expect_translated(ifelse(TRUE, exp, stop("unused"))(x), ifelse(0, exp, function(v) v * x[1])(x))
  # R fails at all of these but the last.
  expect_untranslated(
    ifelse(c(a = TRUE), exp, sin)(x), ifelse(c(TRUE, TRUE), exp, sin)(x), ifelse(NA, exp, sin)(x),
    ifelse(TRUE, labelled, sin)(x), ifelse(x[1] > 0, exp, sin)(x)
  )
})
