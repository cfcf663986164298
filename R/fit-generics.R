# The generics of other packages that a fit answers in one of a few common ways. Left to themselves, many would take it
# for a plain list or a matrix, and return nonsense. A method of a subclass, such as a spatial fit's, comes first.

#' @param ... Strings, pasted together: what to call instead.
#' @return An *answer*: a function of the names of a package and its generic, which returns the generic's method.
#' @noRd
refusal <- function(...) {
  advice <- paste0(...)
  method <- function(...) stop_tmcmc("generic", "`", get(".Generic"), "()` does not apply to this fit.\n", advice)
  function(package, name) method
}

#' @return Named list: for each package, a list of answers, each followed by the generics that get it.
#' @noRd
generic_table <- function() {
  summarise <- refusal("Use `summary(fit)` or `coef(fit)`. The draws are in `as.matrix(fit)`.")
  convert <- refusal("Give it the draws: `as.matrix(fit)`, `as.data.frame(fit)`, or one of their columns.")
  predict <- refusal("Use `predict(fit)` or `predict(fit, fun)`. Replicates of a spatial fit come from `simulate()`.")
  compare <- refusal("To judge or compare models, use `loo::loo(fit)` or `loo::waic(fit)`, and then their results.")
  to_coda <- refusal("Give it `coda::as.mcmc.list(fit)`.")
  list(
    base = list(
      list(summarise, "mean", "Summary"),
      list(
        convert, "Math", "as.double", "as.integer", "as.logical", "t", "sort", "diff", "cut", "subset", "within",
        "aperm", "split", "rowsum", "is.finite"
      )
    ),
    graphics = list(list(convert, "hist", "boxplot", "barplot", "lines", "points", "mosaicplot", "stripchart")),
    stats = list(
      list(summarise, "median", "quantile", "weighted.mean", "sigma", "variable.names"),
      list(
        convert, "density", "qqnorm", "ks.test", "t.test", "wilcox.test", "cor.test", "pacf", "as.dist", "na.omit",
        "na.exclude", "na.fail", "na.contiguous"
      ),
      list(
        predict, "fitted", "residuals", "simulate", "rstandard", "rstudent", "effects", "nobs", "case.names", "weights",
        "na.action", "formula", "terms", "family", "model.frame", "model.matrix"
      ),
      list(
        compare, "logLik", "AIC", "BIC", "extractAIC", "deviance", "df.residual", "anova", "add1", "drop1", "profile",
        "influence", "hatvalues", "cooks.distance", "dfbeta", "dfbetas", "dffits"
      ),
      list(to_coda, "as.ts", "start", "end", "time", "cycle", "frequency", "deltat", "window", "lag"),
      list(refusal("To fit again, use `update()` or `tmcmc_continue()`."), "getCall")
    ),
    coda = list(list(to_coda, "acfplot", "autocorr.diag", "batchSE", "rejectionRate", "thin")),
    posterior = list(
      list(
        on_draws, "as_draws_array", "as_draws_df", "as_draws_list", "as_draws_matrix", "as_draws_rvars", "variables",
        "reserved_variables", "nchains", "ndraws", "niterations", "chain_ids", "draw_ids", "iteration_ids",
        "extract_variable", "extract_variable_array", "extract_variable_matrix", "extract_list_of_variable_arrays",
        "subset_draws", "thin_draws", "merge_chains", "split_chains", "order_draws", "repair_draws", "resample_draws",
        "weight_draws"
      ),
      list(on_draws_with_dots, "bind_draws", "mutate_variables", "rename_variables"),
      list(
        on_each_variable, "ess_basic", "ess_bulk", "ess_mean", "ess_quantile", "ess_sd", "ess_tail", "mcse_mean",
        "mcse_quantile", "mcse_sd", "rhat", "rhat_basic", "rhat_nested"
      ),
      list(
        refusal("It is for one variable. Use `posterior::summarise_draws(fit, )` or `as_draws_rvars(fit)`."),
        "sd", "var", "variance", "mad", "quantile2", "cdf", "Pr", "entropy", "dissent", "modal_category", "match",
        "pit", "pareto_convergence_rate", "pareto_diags", "pareto_khat", "pareto_khat_threshold", "pareto_min_ss",
        "pareto_pit", "pareto_smooth"
      ),
      list(refusal("Use `posterior::rename_variables(fit, )`, which returns draws."), "variables<-")
    ),
    loo = list(
      list(
        compare, "loo_compare", "loo_model_weights", "loo_moment_match", "loo_subsample", "loo_approximate_posterior",
        "elpd", "pointwise", "print_dims", "psis", "sis", "tis", "relative_eff"
      ),
      list(predict, "E_loo", "crps", "scrps", "loo_crps", "loo_scrps", "loo_predictive_metric")
    ),
    rstantools = list(list(predict, "posterior_predict", "posterior_epred", "posterior_linpred"))
  )
}

#' @param rows A package's element of `generic_table()`.
#' @noRd
register_generics <- function(package, rows) {
  known <- c(getNamespaceExports(package), "Math", "Summary")
  # From a namespace itself, R would also list the methods among that package's own.
  home <- new.env(parent = asNamespace(package))
  for (row in rows) {
    for (name in intersect(unlist(row[-1]), known)) {
      registerS3method(name, "tmcmc_fit", row[[1]](package, name), home)
    }
  }
}

# NAMESPACE cannot hold these methods: it fails on a generic that the installed release of a package lacks.
.onLoad <- function(...) {
  table <- generic_table()
  Map(names(table), table, f = function(package, rows) {
    setHook(packageEvent(package, "onLoad"), function(...) register_generics(package, rows))
    if (isNamespaceLoaded(package)) register_generics(package, rows)
  })
}
