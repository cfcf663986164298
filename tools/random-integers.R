# Fits random models with integers, and compares them with enumeration. Prints each that is not right, and a count.
# Rscript tools/random-integers.R [first last [auto|additive|untranslated]]     with the package installed
library(tmcmc)
for (helper in c("expect", "random-programs", "random-integers")) {
  source(sprintf("tests/testthat/helper-%s.R", helper))
}
arguments <- commandArgs(TRUE)
seeds <- if (length(arguments) >= 2) seq(as.integer(arguments[1]), as.integer(arguments[2])) else 1:1000
manner <- c(arguments[-(1:2)], "auto")[1]

#' @return String: "right", or else what went wrong.
verdict_on <- function(seed) {
  model <- random_integer_model(seed)
  target <- target_r(model$f, translate = manner != "untranslated")
  kernel <- if (manner == "additive") kernel_additive() else kernel_auto()
  warned <- collect_warnings({
    fit <- tryCatch(tmcmc(target, model$init, 3000, chains = 2, kernel = kernel, seed = seed), error = identity)
  })
  causes <- vapply(warned, function(warning) class(warning)[1], "")
  if (inherits(fit, "error")) {
    return(paste("stopped:", if (inherits(fit, "tmcmc_error")) class(fit)[1] else conditionMessage(fit)))
  }
  if (feature_error(fit, exact_features(model)) < 5.5) {
    return(paste(c("right", causes), collapse = ", "))
  }
  is_flagged <- length(causes) > 0 || length(attr(summary(fit), "advice")) > 0
  paste(c(if (is_flagged) "wrong, with advice" else "WRONG IN SILENCE", causes), collapse = ", ")
}

verdicts <- vapply(seeds, FUN.VALUE = "", function(seed) {
  verdict <- verdict_on(seed)
  if (verdict != "right") {
    cat("Seed ", seed, ": ", verdict, "\n", sep = "")
  }
  verdict
})
print(as.data.frame(table(verdicts)), row.names = FALSE)
quit(status = as.integer(!all(startsWith(verdicts, "right"))))
