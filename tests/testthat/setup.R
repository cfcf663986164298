# A call without a seed takes one from R's stream. So that it cannot fail by chance, the tests start from one state.
withr::local_seed(1, .local_envir = teardown_env())
