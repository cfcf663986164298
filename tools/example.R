# Installs the package, and runs the README's example.
source("tools/setup.R")
need_packages(c("bayesplot", "loo"))
install_checkout()
source(system.file("examples", "cars.R", package = "tmcmc"), echo = TRUE, max.deparse.length = Inf)
