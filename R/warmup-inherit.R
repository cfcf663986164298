# Lets a chain go on from an earlier fit's tuning. Until its first stage, it has that fit's `earlier` chain: a list of
# the `kernel`, the `chosen` one, the `length` of its warm-up, and some of its `positions`, in columns.

#' @return The chain, with that tuning and its first window scheduled. `NULL` if it must begin afresh.
#' @noRd
inherit_tuning <- function(chain, config) {
  earlier <- chain$earlier
  if (is.null(earlier) || !is.null(chain$noise) || earlier$has_gradient != has_gradient(config)) {
    return(NULL)
  }
  chain[c("kernel", "earlier")] <- list(earlier$kernel, NULL)
  chain$chosen <- earlier$chosen
  is_dense <- config$adapt$shape != "diagonal" && config$d > 1 && config$d <= plan_of(chain, config)$most_dense
  chain$warmup[c("shape", "settled", "inherited")] <- list(
    initial_shape(chain$kernel, config$d, is_dense), FALSE, earlier$length
  )
  chain <- kernel_inherit(running_kernel(chain, config), chain, earlier$positions, config)
  if (!is.null(chain)) schedule_stage(chain, config)
}

#' Make a plan whose first window only checks and refines what is known
#'
#' If that window does not settle, the next ones double as usual.
#'
#' @param length Count: the iterations of a warm-up from nothing.
#' @return The plan.
#' @noRd
shortened_plan <- function(plan, length) {
  shares <- as.list(tuning$inherited_warmup)
  plan$first <- plan$settling <- ceiling(shares$window * length)
  plan$final <- min(plan$final, ceiling(shares$final * length))
  replace(plan, "mixing_lag", list(if (!is.null(plan$mixing_lag)) shares$lags * plan$mixing_lag))
}
