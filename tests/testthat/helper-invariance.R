# A skewed, dependent target away from zero: x = mixing %*% g + shift, with independent gamma g.
skewed <- local({
  shapes <- c(2, 3.5, 1.5, 5)
  mixing <- rbind(c(1, 0, 0, 0), c(0.6, 0.8, 0, 0), c(0, -0.5, 1.5, 0), c(0.3, 0, 0.4, 0.7))
  unmixing <- solve(mixing)
  shift <- c(1, -2, 0.5, 3)
  list(
    density = function(x) {
      g <- unmixing %*% (x - shift)
      if (any(g <= 0)) -Inf else sum((shapes - 1) * log(g) - g)
    },
    draw = function(n) t(mixing %*% matrix(rgamma(4 * n, shapes), 4) + shift),
    to_normal = function(x) t(qnorm(pgamma(unmixing %*% (t(x) - shift), shapes))),
    cov = mixing %*% (shapes * t(mixing))
  )
})

# Every kernel of the package belongs in this list.
all_kernels <- list(
  additive = kernel_additive(),
  additive_sd = kernel_additive(sd = c(1, 2, 0.5, 3)),
  additive_cov = kernel_additive(cov = skewed$cov),
  additive_eigen = kernel_additive(cov = skewed$cov, axes = "eigen"),
  additive_gibbs = kernel_additive(fraction = 0.4),
  additive_gibbs_cov = kernel_additive(fraction = 0.6, cov = skewed$cov),
  bactrian = kernel_additive(step = step_bactrian()),
  cauchy = kernel_additive(step = step_cauchy()),
  own_step = kernel_additive(step = step_custom(rexp)),
  rwm = kernel_rwm(),
  rwm_sd = kernel_rwm(sd = c(1, 2, 0.5, 3)),
  rwm_cov = kernel_rwm(cov = skewed$cov),
  rwm_gibbs = kernel_rwm(fraction = 0.4),
  blocks = kernel_blocks(list(c(3, 1), c(2, 4)), kernel_additive(cov = skewed$cov)),
  blocks_random = kernel_blocks(
    list(1:3, 4:3), list(kernel_rwm(sd = 2), kernel_additive(fraction = 0.7)), "random"
  ),
  blocks_nested = kernel_blocks(list(c(4, 2, 1), 3), list(kernel_blocks(list(1, 2:3)), kernel_rwm()))
)

# Start many chains from exact draws and move them. If the move keeps the target, their ends are
# exact draws too. Returns the smallest p-value of several tests of that, times their number.
invariance_p_value <- function(move, target = skewed, n = 3000) {
  starts <- withr::with_seed(1, target$draw(n))
  ends <- move(starts)
  expect_gt(mean(ends != starts), 0.9)
  z <- target$to_normal(ends)
  pairs <- cor(z)[upper.tri(diag(ncol(z)))]
  p <- c(
    apply(z, 2, function(column) ks.test(column, "pnorm")$p.value),
    2 * pnorm(-sqrt(n) * abs(c(colMeans(z), pairs))),
    2 * pmin(pchisq(colSums(z^2), n), pchisq(colSums(z^2), n, lower.tail = FALSE))
  )
  min(p) * length(p)
}

invariance_level <- 1e-4

moved_by <- function(kernel, density = skewed$density, ...) {
  function(starts) {
    fit <- tmcmc(density, starts, 100, kernel = kernel, adapt = FALSE, thin = 100, seed = 1, ...)
    as.matrix(fit)
  }
}
