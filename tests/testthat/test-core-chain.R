new_stream <- function(seed, chain = 1) {
  rng <- seed_chains(seed, chain)[[chain]]$rng
  function(kind, n = 1) {
    drawn <- .Call(ffi_rng_draw, list(rng = rng, kind = kind, values = numeric(n)))
    rng <<- drawn$rng
    drawn$values
  }
}

replay <- function(density, x, n_iter, draw, move) {
  t(vapply(seq_len(n_iter), FUN.VALUE = x, function(i) {
    y <- x + move()
    if (log(draw("uniform")) < density(y) - density(x)) x <<- y
    x
  }))
}

test_that("plain R replays a C chain step by step, in any dimension and shape", {
  withr::local_seed(1)
  density <- function(x) -sum(abs(x - 1)^1.5)
  for (d in c(1, 3, 16, 17, 64, 65, 131)) {
    root <- t(chol(crossprod(matrix(rnorm(d * d), d)) / d + diag(d)))
    sd <- runif(d, 0.5, 2)
    start <- rnorm(d)
    for (dense in c(FALSE, TRUE)) {
      shape <- if (dense) root else diag(sd, d)
      spread <- if (dense) list(cov = tcrossprod(root)) else list(sd = sd)
      run <- function(kernel) {
        unname(as.matrix(quick(density, start, 60, kernel = do.call(kernel, c(1, spread)))))
      }
      draw <- new_stream(1)
      signed <- function() abs(draw("normal")) * drop(shape %*% (1 - 2 * draw("bit", d))) / sqrt(d)
      expect_equal(run(kernel_additive), matrix(replay(density, start, 60, draw, signed), 60))
      draw <- new_stream(1)
      normal <- function() drop(shape %*% draw("normal", d)) / sqrt(d)
      expect_equal(run(kernel_rwm), matrix(replay(density, start, 60, draw, normal), 60))
    }
  }
})

test_that("the ziggurat is normal, out to its tails", {
  n <- 4e6
  z <- new_stream(1)("normal", n)
  edges <- c(-Inf, -4.2, -3.8, -3.65, qnorm(1:499 / 500), 3.65, 3.8, 4.2, Inf)
  counts <- tabulate(findInterval(z, edges), length(edges) - 1)
  expect_gt(chisq.test(counts, p = diff(pnorm(edges)))$p.value, 1e-4)
  expect_within_error(c(mean(z^2), mean(z^4)), c(1, 3), sqrt(c(2, 96) / n))
  expect_within_error(cor(z[-1], z[-n]), 0, 1 / sqrt(n))
})

test_that("signs are fair and independent, within and between chains", {
  signs <- function(chain) matrix(1 - 2 * new_stream(1, chain)("bit", 64 * 20000), ncol = 64, byrow = TRUE)
  both <- cbind(signs(1)[, 33:64], signs(2)[, 1:8])
  expect_within_error(c(colMeans(both), cor(both)[upper.tri(diag(40))]), 0, 1 / sqrt(20000))
})

test_that("every vector path gives the draws of the portable one", {
  withr::local_seed(1)
  paths <- .Call(ffi_simd_paths)
  expect_true(all(c("portable", "vector128") %in% paths))
  for (d in c(1:5, 15:19, 63:66, 130)) {
    cov <- crossprod(matrix(rnorm(d * d), d)) / d + diag(d)
    runs <- list(
      list(target_normal(d), kernel = kernel_additive()),
      list(target_normal(d, 1, sqrt(1:d)), kernel = kernel_additive(sd = sqrt(1:d))),
      list(target_t(d, 5, 1, cov = cov), kernel = kernel_additive(cov = cov)),
      list(target_normal(cov = cov), kernel = kernel_rwm(cov = cov)),
      list(target_normal(d), kernel = kernel_rwm(sd = 0.5))
    )
    on_path <- function(path) {
      withr::local_options(tmcmc.simd = path)
      lapply(runs, function(run) {
        fit <- do.call(quick, c(run, list(init = rep(0.5, d), n_iter = 200)))
        c(as.array(fit), log_density(fit), jump_size(fit))
      })
    }
    portable <- on_path("portable")
    for (path in setdiff(paths, "portable")) {
      expect_equal(on_path(path), portable, tolerance = 1e-12)
    }
  }
  withr::local_options(tmcmc.simd = "mmx")
  expect_refusal(quick(), "argument", "tmcmc.simd")
})

test_that("a damaged state is refused, whichever field it is in", {
  expect_damage_refused(quick(target_normal(4), 1:4, kernel = all_kernels$blocks, lower = 0))
})

test_that("runs survive garbage collection at every allocation", {
  kept <- list()
  target <- function(x, centre) {
    kept[[length(kept) + 1]] <<- x
    if (length(kept) %% 2 == 0) matrix(-sum((x - centre)^2)) else -as.integer(sum(x))
  }
  fit <- quick(target, c(a = 1, b = 2), 20, centre = 1, lower = 0, kernel = kernel_blocks(list(1, 2)))
  compiled <- quick(target_t(2, 4, cov = diag(2)), n_iter = 20, kernel = kernel_additive(cov = diag(2)))
  spatial <- quick_spatial(rongelap[1:4, ], n_iter = 20)
  krige <- new_kriging(spatial$config$target, spatial$config$survey, spatial_draws(spatial, 1), TRUE)
  exercise <- function(fit, torture) {
    model <- config_model(fit$config)
    stage <- list(n_iter = 24, tuning = TRUE, chain_index = 1L, recorder = new_recorder(24, 1, 1:2, 1))
    request <- list(model = model, chains = fit$chains, stages = list(stage))
    probe <- function(...) {
      frame <- list(model = model, origin = c(1, 1), dense = FALSE, shape = c(1, 1))
      .Call(ffi_probe, c(frame, list(may_defer = FALSE, seconds = 1e6, log = numeric(5) + NA, ...)))
    }
    bounds <- list(lower = c(0, 0), upper = c(9, Inf))
    kept <<- list()
    gctorture(torture)
    on.exit(gctorture(FALSE))
    scope <- .Call(ffi_scope_open)
    on.exit(.Call(ffi_scope_close, scope), add = TRUE)
    run <- .Call(ffi_chains_open, request, scope)
    list(
      .Call(ffi_chains_advance, run, 2, 1000), .Call(ffi_chains_snapshot, run),
      .Call(ffi_chains_last_point, run, 1), .Call(ffi_simd_paths),
      probe(axes = 1L, lengths = 1), probe(step = 0.1),
      probe(rays = 1L, steps = 1L, directions = c(1, 1), lengths = 1, floors = 0, reach = c(9, 9)),
      probe(
        start = c(1, 1), sign = 1, tolerance = 0.1, growth = 2, highest = Inf, reach = c(9, 9), peaks = numeric(),
        peak_values = numeric(), peak_widths = 6
      ),
      .Call(ffi_evaluate, list(model = model, points = c(1, 2, 3, 4))),
      .Call(ffi_constrain, list(d = 2L, position = c(1, 2), bounds = bounds)),
      .Call(ffi_unconstrain, list(d = 2L, points = c(1, 2), bounds = bounds)),
      .Call(ffi_rng_streams, list(seed = 1, chains = list(list(rng = raw(32))))),
      krige(cbind(1, 2)), dim(.Call(ffi_uninitialised_array, 2:3, list(NULL, NULL))), kept
    )
  }
  for (each in list(fit, compiled)) {
    expected <- exercise(each, FALSE)
    expect_identical(exercise(each, TRUE), expected)
  }
})

test_that("chains whose memory has been freed are refused", {
  fit <- quick(target_normal(2), n_iter = 20)
  stage <- list(n_iter = 24, tuning = FALSE)
  request <- list(model = config_model(fit$config), chains = fit$chains, stages = list(stage))
  handle <- with_open_chains(request, identity)
  expect_error(.Call(ffi_chains_advance, handle, 1, 1), class = "tmcmc_error_state")
})
