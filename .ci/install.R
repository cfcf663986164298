# Installs from the tarball in the working directory and from a git URL, and samples with each.
checkout <- commandArgs(trailingOnly = TRUE)
# R CMD check has already compiled the R code.
quickly <- "--no-byte-compile"
installers <- list(
  tarball = function(library) {
    utils::install.packages(Sys.glob("tmcmc_*.tar.gz"), library, repos = NULL, INSTALL_opts = quickly)
  },
  git = function(library) {
    url <- paste0("file://", checkout)
    remotes::install_git(url, git = "external", lib = library, upgrade = "never", force = TRUE, INSTALL_opts = quickly)
  }
)

for (install in installers) {
  library <- tempfile()
  dir.create(library)
  install(library)
  table <- callr::r(args = list(library), function(library) {
    library(tmcmc, lib.loc = library)
    code <- "double log_density(const double *x, int d, const tmcmc_data *data) {
      return -fabs(x[0] - data->centre[0]);
    }"
    summary(tmcmc(target_c(code, list(centre = 3)), 0, chains = 2, cores = 2, seed = 1))
  })
  stopifnot(abs(table$mean - 3) < 4.5 * table$mcse_mean)
}
