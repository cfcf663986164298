# Two linked vectors of skewed elements, with `b` on a log scale. No two components have the same distribution, but
# they overlap, so that every move is often accepted.
chances <- c(0.1, 0.2, 0.4, 0.3)
shapes <- rbind(c(2, 2.5, 3, 4), c(3, 5, 4, 2))

linked_gammas <- function() {
  target_c(data = list(chances = chances, shapes = shapes), "
    double log_density(const double *x, int d, const tmcmc_data *data) {
      const int k = d / 2;
      double sum = log(data->chances[k - 1]);
      for (int j = 0; j < d; j++) {
        const double shape = data->shapes[2 * (j % k) + j / k];
        sum += x[j] > 0 ? (shape - 1) * log(x[j]) - x[j] - log(tgamma(shape)) : -INFINITY;
      }
      return sum;
    }")
}

# Moves exact draws with these fields in the kernel's spec, and tests whether they are still exact.
lengths_p_value <- function(fields, n = 4000, n_iter = 60) {
  fit <- ttmcmc(linked_gammas(), list(a = 1, b = 1), 1, max_dim = 4, lower = c(b = 0), warmup = 0, seed = 1)
  model <- config_model(fit$config)
  template <- fit$chains[[1]]
  template$kernel[names(fields)] <- fields
  withr::local_seed(1)
  before <- sample(4, n, TRUE, chances)
  chains <- lapply(before, function(k) {
    unused <- numeric(4 - k)
    position <- c(rgamma(k, shapes[1, 1:k]), unused, log(rgamma(k, shapes[2, 1:k])), unused, k)
    state <- constrain(position, fit$config$bounds)
    replace(template, c(names(state), "rng"), c(state, list(as.raw(sample(0:255, 32, TRUE)))))
  })
  chains <- Map(replace, chains, "log_density", evaluate_target(model, sapply(chains, `[[`, "point")))
  request <- list(model = model, chains = chains, stages = rep(list(list(n_iter = n_iter, tuning = FALSE)), n))
  ends <- with_open_chains(request, function(handle) {
    while (any(.Call(ffi_chains_advance, handle, 1, 10) > 0)) next
    sapply(.Call(ffi_chains_snapshot, handle), `[[`, "point")
  })
  after <- ends[9, ]
  expect_gt(mean(after != before), 0.5)
  p <- c(
    chisq.test(tabulate(after, 4), p = chances)$p.value,
    Map(1:8, rep(1:4, 2), c(t(shapes)), f = function(j, i, shape) ks.test(ends[j, after >= i], "pgamma", shape)$p.value)
  )
  min(unlist(p)) * length(p)
}

# Poor on purpose, and each in another way.
poor_guides <- function(keys, runs) {
  Map(1:4, keys, runs, c(0.4, 0.1, 0.3, 0.2), f = function(k, key, run, weight) {
    sd <- rep(c(1.6, 0.6), each = k) * c(1, 1.3, 0.8, 1)[k]
    centre <- rep(c(2.5, 1), each = k) + 0.3 * sd * seq(-1, 1, length.out = k)
    shape <- sd * t(chol(0.3^abs(outer(1:(2 * k), 1:(2 * k), "-"))))
    replace(new_length_guide(k, centre, shape, key, run), "weight", weight)
  })
}

test_that("the moves along guides leave the lengths and the values invariant, whether or not they sort", {
  for (guides in list(poor_guides(1, 1), poor_guides(c(1, 1, 2, 1), list(1, 1:2, 1:3, 2:4)))) {
    expect_gt(lengths_p_value(list(guides = guides, local_rounds = 0)), invariance_level)
  }
})

test_that("so do insertions, and all moves together when a length has no guide", {
  births <- c(2, 1.5, 1.4, 0.5)
  expect_gt(lengths_p_value(list(births = births)), invariance_level)
  # With such short steps no other move gets anywhere, and so none hides a fault in the choice of the index.
  still <- rep(list(list(scale = new_scale(1e-9, 0.4))), 5)
  expect_gt(lengths_p_value(list(births = births, kernels = still), n_iter = 300), invariance_level)
  guides <- poor_guides(2, list(1, 1:2, 1, 1:2))[-3]
  expect_gt(lengths_p_value(list(births = births, guides = guides, local_rounds = 1.5)), invariance_level)
})
