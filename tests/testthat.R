library(testthat)
library(tmcmc)

test_check("tmcmc")
