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
    compiled = function() {
      target_c(data = list(unmixing = unmixing, shift = shift, shapes = shapes), "
        double log_density(const double *x, int d, const tmcmc_data *data) {
          double sum = 0;
          for (int i = 0; i < 4; i++) {
            double g = 0;
            for (int j = 0; j < 4; j++) g += data->unmixing[i + 4 * j] * (x[j] - data->shift[j]);
            if (g <= 0) return -INFINITY;
            sum += (data->shapes[i] - 1) * log(g) - g;
          }
          return sum;
        }")
    },
    draw = function(n) t(mixing %*% matrix(rgamma(4 * n, shapes), 4) + shift),
    to_normal = function(x) t(qnorm(pgamma(unmixing %*% (t(x) - shift), shapes))),
    cov = mixing %*% (shapes * t(mixing))
  )
})

kernel_sinh <- function(...) {
  kernel_transform(
    function(x, eps) sinh(asinh(x) + eps), function(x, eps) sinh(asinh(x) - eps),
    function(x, eps) log(cosh(asinh(x) + eps)) - log1p(x^2) / 2, ...
  )
}

# Every kernel of the package belongs in this list. The carrying and Gibbs moves have targets of their own.
# It is built on first use, since most files do not need it.
delayedAssign("all_kernels", list(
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
  blocks_nested = kernel_blocks(list(c(4, 2, 1), 3), list(kernel_blocks(list(1, 2:3)), kernel_rwm())),
  uneven_signs = kernel_additive(p = c(0.7, 0.2, 0.5, 0.3), q = c(0.3, 0.5, 0.4, 0.3)),
  two_steps = kernel_additive(n_eps = 2, step = step_t(3)),
  general_cov = kernel_additive(n_eps = 3, p = 0.6, fraction = 0.8, cov = skewed$cov),
  multiplicative_1 = kernel_multiplicative(1),
  multiplicative_2 = kernel_multiplicative(2, ell = 1),
  multiplicative_uneven = kernel_multiplicative(2, sd = c(0.3, 1, 0.5, 0.2), p = 0.5, q = 0.3, flip = 1:4 / 10),
  add_mult = kernel_add_mult(c(2, 4), ell = 1.5),
  add_mult_1 = kernel_add_mult(1:3, version = 1, p = 0.4, q = 0.3),
  transform = kernel_sinh(ell = 0.4, p = 0.45, q = 0.35),
  mixture = kernel_mixture(kernel_additive(), kernel_multiplicative(), kernel_rwm(), weights = c(1, 3, 0.5)),
  blocks_of_mixtures = kernel_blocks(list(1:2, 2:4), kernel_mixture(kernel_add_mult(1), kernel_additive(p = 0.6))),
  mixture_of_blocks = kernel_mixture(kernel_blocks(list(1, 2:4), kernel_multiple_try()), kernel_multiplicative(2)),
  multiple_try = kernel_multiple_try(),
  multiple_try_rwm = kernel_multiple_try(kernel_rwm(fraction = 0.3), 3),
  multiple_try_uneven = kernel_multiple_try(kernel_additive(p = 0.75, q = 0.2), 2),
  multiple_try_multiplicative = kernel_multiple_try(kernel_multiplicative(), 3),
  surrogate = kernel_surrogate(kernel = kernel_additive(cov = skewed$cov), df = 3),
  surrogate_walk = kernel_surrogate(k = 3, kernel = kernel_rwm(sd = 3)),
  surrogate_own = kernel_surrogate(target_normal(mean = c(2, 1, 0, 6), sd = 1.5), share = 0.9),
  tempered = kernel_tempered(ladder = c(1, 0.6, 0.3)),
  tempered_multiple_try = kernel_tempered(kernel_multiple_try(kernel_rwm(), 2), c(1, 0.5)),
  tempered_mixture = kernel_tempered(kernel_mixture(kernel_additive(), kernel_multiplicative(2)), c(1, 0.5)),
  leapfrog = kernel_leapfrog(),
  leapfrog_cov = kernel_leapfrog(0.6, 1, cov = skewed$cov, share = 1),
  leapfrog_blocks = kernel_blocks(list(c(3, 1), c(2, 4)), kernel_leapfrog(0.4, cov = skewed$cov)),
  surrogate_blocks = kernel_blocks(list(c(3, 1), c(2, 4)), list(kernel_surrogate(df = 3), kernel_surrogate(k = 2))),
  own_surrogate_block = kernel_blocks(list(4:2, 1), list(
    kernel_surrogate(target_normal(mean = c(2, 1, 0, 6), sd = 1.5), kernel = kernel_add_mult(2)), kernel_rwm()
  )),
  nested_blocks = kernel_blocks(
    list(4:3, 1:2), kernel_surrogate(kernel = kernel_blocks(list(1, 2:1), kernel_leapfrog(0.4)))
  ),
  leapfrog_tempered = kernel_tempered(kernel_leapfrog(0.5, 0.8), c(1, 0.5)),
  auto = kernel_auto()
))

# Starts many chains at exact draws and moves them. If the move leaves the target invariant, they end at exact
# draws too. Returns the smallest p-value of several tests of that, with a Bonferroni correction.
invariance_p_value <- function(move, target = skewed, n = 3000, least_moved = 0.9) {
  starts <- withr::with_seed(1, target$draw(n))
  ends <- move(starts)
  expect_gt(mean(ends != starts), least_moved)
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

# The skewed target in a form that a kernel can use.
skewed_for <- function(kernel) if (isTRUE(kernel$needs_gradient)) target_r(skewed$density) else skewed$compiled()

moved_by <- function(kernel, density = skewed_for(kernel), adapt = FALSE, ...) {
  # Tempering needs more iterations, because its hot chains do not start at exact draws. R code is slow, so gets fewer.
  in_r <- is.function(density) || !is.null(kernel$functions)
  n <- if (inherits(kernel, "tmcmc_kernel_tempered")) 600 else if (in_r) 40 else 150
  function(starts) {
    as.matrix(quietly(tmcmc(density, starts, n, kernel = kernel, adapt = adapt, warmup = 0, thin = n, seed = 1, ...)))
  }
}
