test_that("crossed factors that would fill a guide get one each, centred or not, and match quadrature", {
  local_internal("crossed_settings", list(many_levels = 20))
  local_internal("guide_settings", replace(guide_settings, "products", list(c(least = 1e4, ratio = 0, most = 1e4))))
  row <- rep(1:30, 30)
  column <- rep(1:30, each = 30)
  y <- withr::with_seed(1, rnorm(30, 0, 0.1)[row] + rnorm(30, 0, 0.6)[column] + rnorm(900))
  # In a complete table the means of the rows and of the columns hold all that is known of the scales.
  grid <- expand.grid(a = seq(0.001, 0.6, 0.002), b = seq(0.2, 1.4, 0.005))
  part <- function(by, s) -29 / 2 * log(1 + 30 * s^2) - 30 * 29 * var(tapply(y, by, mean)) / (1 + 30 * s^2) / 2
  whole <- 1 + 30 * grid$a^2 + 30 * grid$b^2
  logs <- part(row, grid$a) + part(column, grid$b) - log(whole) / 2 - 450 * mean(y)^2 / whole - grid$a - grid$b
  truth <- colSums(proportions(exp(logs - max(logs))) * grid)
  # The rival is forgotten, since leapfrog moves may well win on so few levels.
  local_internal("revision_settings", replace(revision_settings, "calm", -1))
  for (target in list(
    function(s, a, b) normal(y, a[row] + b[column]) + normal(a, 0, s[1]) + normal(b, 0, s[2]) - sum(s),
    function(s, a, b) normal(y, s[1] * a[row] + s[2] * b[column]) + normal(c(a, b)) - sum(s)
  )) {
    fit <- quietly(carried(target, list(s = positives(2), a = numeric(30), b = numeric(30)), 1500, chains = 1))
    carrying <- Filter(function(move) is_move(move, "carry"), all_moves(fit$chains[[1]]$kernel))
    expect_identical(lapply(carrying, `[[`, "index"), list(c(1L, 3:32), c(2L, 33:62)))
    table <- summary(fit, "s")
    expect_within_error(table$mean, truth, table$mcse_mean)
  }
})
