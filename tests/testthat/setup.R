# A call without a seed takes one from R's stream. So that it cannot fail by chance, the tests start from one state.
withr::local_seed(1, .local_envir = teardown_env())

# Most tests make runs that are far too short to rely on. Those that are about this warning turn it on again.
real_warn_if_unreliable <- warn_if_unreliable
local_internal("warn_if_unreliable", function(...) NULL, teardown_env())
local_unreliable_warnings <- function(env = parent.frame()) {
  local_internal("warn_if_unreliable", real_warn_if_unreliable, env)
}
