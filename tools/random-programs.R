# Compares random programs of each kind with R, in the installed package. The arguments are the first and last seed.
library(tmcmc)
helpers <- new.env(parent = asNamespace("tmcmc"))
for (helper in c("translate", "random-programs", "random-stand-ins")) {
  sys.source(sprintf("tests/testthat/helper-%s.R", helper), helpers)
}
ends <- as.integer(c(commandArgs(trailingOnly = TRUE), 1, 5000)[1:2])

#' @param make Function that returns random code.
#' @return String: one of `random_outcomes`, or `"wrong"`.
try_seed <- function(seed, make) {
  code <- withr::with_seed(seed, make())
  outcome <- tryCatch(helpers$try_random_program(code), error = conditionMessage)
  if (outcome %in% helpers$random_outcomes) {
    return(outcome)
  }
  # The last four statements hold all that is random.
  writeLines(c(paste0("Seed ", seed, ": ", outcome), paste(" ", lapply(utils::tail(as.list(code)[-1], 4), deparse1))))
  "wrong"
}

try_stand_in <- function(seed) {
  names <- helpers$stand_in_names()
  outcome <- helpers$try_stand_in(names[seed %% length(names) + 1], seed)
  if (outcome %in% helpers$random_outcomes) {
    return(outcome)
  }
  writeLines(paste0("Seed ", seed, ": ", outcome))
  "wrong"
}

kinds <- list(
  mixed = function(seed) try_seed(seed, helpers$random_mixed_program),
  call = function(seed) try_seed(seed, helpers$random_call_program), stand_in = try_stand_in
)
counts <- sapply(kinds, function(try) {
  outcomes <- unlist(parallel::mclapply(seq(ends[1], ends[2]), try, mc.cores = 2))
  table(factor(outcomes, c(helpers$random_outcomes, "wrong")))
})
print(counts)
quit(status = as.integer(any(counts["wrong", ] > 0)))
