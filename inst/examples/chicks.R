library(tmcmc)
design <- model.matrix(~ age + lwt + smoke + ht, MASS::birthwt)
low <- MASS::birthwt$low
log_post <- function(b) {
  eta <- design %*% b
  sum(low * eta - log1p(exp(eta))) - sum(b^2) / 200
}
init <- setNames(numeric(5), colnames(design))
fit <- tmcmc(log_post, init, n_iter = 20000, chains = 4, kernel = kernel_auto())
fit
plot(fit)
