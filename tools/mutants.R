# Drops each Jacobian and correction term in turn, and checks that the tests then fail.
# Each row has a file, the text to replace, its replacement, and the test file that must notice.
source("tools/setup.R")
mutants <- matrix(ncol = 4, byrow = TRUE, c(
  "src/kernels/signs.c", "proposal->log_correction += log_odds;", "", "invariance$",
  "src/kernels/multiplicative.c", "log_jacobian -= b * power;", "", "invariance$",
  "src/core/model.c", "log_jacobian_before - log_jacobian", "0", "invariance$",
  "R/kernel-transform.R", "c(y, log_jacobian)", "c(y, 0)", "invariance$",
  "src/kernels/multiple_try.c", "forward.weight - back.weight", "forward.weight - log(k->tries)", "invariance$",
  "src/kernels/multiple_try.c", "+ proposal->log_correction / 2", "", "invariance$",
  "src/kernels/multiple_try.c", "-chosen.log_correction / 2", "0", "invariance$",
  "src/kernels/tempered.c", "- tempered_log_ratio(hot, &smp->model, hotter, colder)", "", "invariance$",
  "src/kernels/adapt_regions.c", "log_stretch + step", "step", "invariance$",
  "src/kernels/adapt_regions.c", "== from_outer)", "== from_outer || n > 0)", "invariance$",
  "src/kernels/t_mixture.c", "? q->from.log_density - q->to.log_density", "? 0", "invariance$",
  "src/kernels/t_mixture.c", "rng_choose(r, q->from.shares, q->n, q->from.total)",
  "rng_choose(r, q->weights, q->n, 1)", "invariance$",
  "src/kernels/surrogate.c", "start - (inner->current.log_density + inner->current.log_jacobian)", "0",
  "invariance$",
  "src/kernels/leapfrog.c", "rise + start_energy - kinetic_energy(k, m->d)", "rise + 0 * start_energy", "invariance$",
  "src/kernels/leapfrog.c", "k->first_momentum, -0.5)", "k->first_momentum, 0.5)", "invariance$",
  "src/kernels/skews.c", "return k->ops->sum(k->logs, k->n);", "return 0;", "leapfrog-skews",
  "src/kernels/leapfrog.c", "return coarser == level;", "return coarser >= 0;", "kernel-leapfrog",
  "src/kernels/mode_jump.c", "map[to].log_volume - map[from].log_volume", "0", "kernel-mode-jumps",
  "src/program/support.c", "if (n_givers == 0) {", "if (true) {", "run-support",
  "src/kernels/mode_jump.c", "return is_reversible;", "return is_reversible || true;", "kernel-mode-jumps",
  "src/kernels/mode_jump.c", "k->shares[to] * k->weights[from] / forward",
  "k->weights[from] / k->weights[to] + 0 * forward", "kernel-mode-jumps",
  "src/kernels/mode_jump.c", "k->shares[to] * k->weights[from] / forward", "k->shares[to] * k->weights[to] / forward",
  "kernel-mode-jumps",
  "src/core/block.c", "to->log_jacobian = from->log_jacobian;", "", "kernel-block$",
  "src/core/block.c", "copy_values(&smp->current, &b->current, &smp->model);", "", "invariance$",
  "src/core/block.c", "smp->current.position, (size_t)m->d * sizeof(double));", "smp->current.position, 0);",
  "invariance$",
  "src/kernels/blocks.c", "model_evaluate_point(&smp->model, &smp->current);", "", "kernel-block$",
  "src/kernels/blocks.c", "if (!has_whole_value && !smp->failed)", "if (false)", "kernel-block$",
  "src/core/bounds.c", "of_map + bounds_constrain(", "bounds_constrain(", "invariance-latent",
  "src/latent/joint.c", "b->start.log_jacobian += guide_find_scores(", "guide_find_scores(", "invariance-latent",
  "src/latent/joint.c", "log_ratio += ops->sum_squares(k->scores, g->n) / 2;", "", "kernel-joint",
  "src/latent/guide_reverse.c", "f->centre[j]) + 1)", "f->centre[j]))", "invariance-latent",
  "src/latent/carry.c", "(*log_volume - k->log_volume)", "0", "invariance-latent",
  "src/latent/move_scales.c", "scale_law_log_density(&k->law, from) - scale_law_log_density(&k->law, to)", "0",
  "invariance-latent",
  "src/latent/move_scales.c", "k->next_scales) - log_slope", "k->next_scales) * 0 * log_slope",
  "invariance-latent",
  "src/latent/carry.c", "k->log_volume = log_volume;", "", "invariance-latent",
  "src/latent/renew_scores.c", "(kinetic - ops->sum_squares(k->momentum, n) / 2)", "0 * kinetic",
  "invariance-latent",
  "src/program/strips.c", "(strip > 0 ? *whole->out : 0) + ", "", "program-strips",
  "src/program/given.c", "is_same = x[p->held[k]] == p->cells[p->held[k]];", "(void)x;", "invariance-latent",
  "src/latent/move_scales.c", "is_finer ? share_back / share :", "is_finer ? 1 :", "invariance-latent",
  "src/latent/move_scales.c", ": (1 - share_back) / (1 - share)", ": 1", "invariance-latent",
  "src/latent/carry.c", "if (is_new && k->corrects_mean)", "if (k->corrects_mean)", "kernel-carry$",
  "src/latent/guide.c", "f->centre[i] += form[g->n + 1] * form[i];", "", "latent-whole-matrix",
  "src/latent/carry.c", "k->current.is_known && !k->guide.reads_held", "k->current.is_known", "invariance-latent",
  "src/latent/guide.c", "f->log_volume -= log_gain;", "", "invariance-latent",
  "src/latent/guide.c", "f->log_volume -= log(f->stretches[k]);", "", "kernel-carry-guide",
  "src/latent/guide.c", "bounds_real_value(g->model->bounds, g->latents[i], v[i], &log_jacobian); } for",
  "} for", "invariance-latent",
  "src/latent/move_integers.c", "smp->current.log_jacobian - smp->proposed.log_jacobian", "0", "invariance-discrete",
  "src/latent/move_integers.c", "threshold, log_ratio, log_volume)", "threshold, log_ratio, k->log_volume)",
  "invariance-discrete",
  "src/discrete/summed.c", "(t->holds_uniforms ? wide_terms(t, x, t->uniforms) : 0)", "0", "invariance-discrete",
  "src/discrete/summed.c", "elimination_undraw(&t->elimination, t->drawn, t->uniforms);", "", "invariance-discrete",
  "src/discrete/elimination.c", "e->scratch[node] *= e->counts[node];", "", "terms-split",
  "src/discrete/elimination.c", "NO_NODE ? e->counts[node] :", "NO_NODE ? 1 :", "terms-split",
  "src/discrete/indicators.c", "return log_jacobian;", "return 0;", "invariance-discrete",
  "src/discrete/indicators.c", "log(share_of(k, i, side) / (", "log(1 / (", "invariance-discrete",
  "src/discrete/indicators.c", "(h->width * spread * sqrt(spread))", "(spread * sqrt(spread))", "invariance-discrete",
  "src/discrete/indicators.c", "restore(k, colour, to);", "", "invariance-discrete",
  "src/discrete/sweep.c", "is_accepted ? masses : w->masses[i] + odds", "1", "invariance-discrete",
  "src/discrete/sweep.c", "w->values[terms[k]] = tried_term(w, terms[k]);", "", "invariance-discrete",
  "src/discrete/sweep.c", "used |= taken[terms[k]];", "", "invariance-discrete",
  "src/targets/part.c", " || outputs[PART_GUARDS] != 0", "", "terms-part",
  "src/terms/table.c", "s->waiting, term.coefficient", "s->waiting, term.cell", "terms-part",
  "src/terms/split.c", "(e.on_tracked >> j) & 1 &&", "(e.on_tracked >> j) & 0 &&", "terms-part",
  "src/discrete/elimination.c", "largest += e->counts[node] * subtract_largest(", "subtract_largest(",
  "invariance-discrete",
  "src/discrete/elimination.c", "isnan(quick) ? sum_logs(e) : quick", "quick", "discrete-split",
  "src/discrete/elimination.c", "(sum < least_sum) & (sum > 0)", "sum < 0", "discrete-split",
  "src/discrete/jump.c", "log(k->weights[from] / k->weights[to])", "0", "invariance-discrete",
  "src/discrete/jump.c", "log_correction += place_scores(", "place_scores(", "invariance-discrete",
  "src/discrete/jump.c", "before - log_t_density(k, smp->model.ops)", "0 * before", "invariance-discrete",
  "src/discrete/jump.c", "log_correction -= shift_integer(", "shift_integer(", "invariance-discrete",
  "src/discrete/jump.c", "back - summed_log_chance(all->summed, all->drawn)", "0 * back", "invariance-discrete",
  "src/discrete/jump.c", "log_ratio -= shift_integer(", "shift_integer(", "invariance-discrete",
  "src/discrete/tied.c", "smp->proposed.log_jacobian += shift_integer(", "shift_integer(", "invariance-discrete",
  "src/discrete/local.c", "l->values[l->touched.at[k]] = l->tried[l->touched.at[k]];", "", "invariance-discrete",
  "src/discrete/lattice.c", "rng_uniform(r) < 0.5 ? -1 : 1", "rng_uniform(r) < 0.2 ? -1 : 1", "invariance-discrete",
  "src/discrete/junction.c", "r != NULL ? rng_below(r, own->width) : own->width / 2", "own->width / 2",
  "invariance-discrete",
  "src/discrete/junction.c", "return largest + log_total;", "return largest;", "exact-ties",
  "src/core/model.c", "at->log_jacobian -= fall", "at->log_jacobian -= 2 * fall", "exact-rounding",
  "R/run-cuts.R", "negligible_cut <- 0.002", "negligible_cut <- 2", "exact-rounding",
  "R/run-audit.R", "audit_terms(start, config, sample)", "", "run-audit-terms",
  "R/sample-log-density.R", "check_beside(given, values)", "NULL", "sample-checked-values",
  "R/translate-stand-ins.R", "if (any(is_lacking))", "if (FALSE)", "translate-stand-ins",
  "src/program/integral.c", "*g * t->slopes[k]", "0", "translate-solvers",
  "src/program/ode.c", "is_accurate || is_forced", "is_accurate", "translate-ode",
  "R/translate-ode-options.R", "limit * length(times)", "limit", "translate-ode",
  "R/run-solvers.R", "gives_at(blind, expected, role, sample, j) ||", "", "run-solvers$",
  "src/discrete/elimination.c", "0 : values[f->parents[node]]", "0 : 0", "invariance-discrete",
  "src/discrete/summed.c", "is_inside ? 0 : -INFINITY", "0", "invariance-discrete",
  "src/discrete/gibbs.c", "!summed_draw(k->summed, &smp->rng, drawn)", "!summed_draw(k->summed, NULL, drawn)",
  "invariance-discrete",
  "src/discrete/gibbs.c", "whole->log_jacobian += b->current.log_jacobian - b->start.log_jacobian;", "",
  "invariance-discrete",
  "src/discrete/gibbs.c", "is_known = is_known && k->held[at] == b->start.point[at];", "", "invariance-discrete",
  "src/kernels/leapfrog.c", "memcmp(k->known_point, smp->current.point,", "memcmp(k->known_point, k->known_point,",
  "invariance-discrete",
  "src/spatial/carry_by_guide.c", "to->log_volume - from->log_volume", "0", "exact-spatial$",
  "src/spatial/carry_by_guide.c", "k->target->n_sites * log(factor)", "0 * factor", "exact-spatial$",
  "src/spatial/carry_by_guide.c", "first_energy - kinetic_energy(k)", "0 * first_energy", "exact-spatial$",
  "src/spatial/carry_by_guide.c", " + of_groups)", " + 0 * of_groups)", "exact-spatial-groups",
  "src/spatial/move_parameters.c", "member, change) - change;", "member, change);", "exact-spatial-groups",
  "src/spatial/move_parameters.c", "{.tau2 = change}) - change / 2", "{.tau2 = change})", "exact-spatial$",
  "src/spatial/move_parameters.c", "{.size = -change}) - change / 2", "{.size = -change})", "exact-spatial$",
  "src/spatial/move_parameters.c", "(to - from)) + log_jacobian", "(to - from)) + 0 * log_jacobian", "spatial-glm",
  "src/spatial/move_parameters.c", " - (raised + other) / 2", "", "exact-spatial$",
  "src/core/bounds.c", "slope * distance + 1", "slope * distance", "target-gradient",
  "src/core/constraint_matrices.c", "(later + k - j)", "later", "target-gradient",
  "src/core/morph.c", "log(slope) + ", "", "invariance$",
  "src/core/morph.c", " + (m->d - 1) * log(ratio)", "", "invariance$",
  "src/core/bounds.c", "*log_jacobian += z;", "", "model-bounds",
  "src/core/bounds.c", "return b->ops->sum(log_jacobians, s->n);", "return 0;", "core-segments",
  "src/core/integrate_out.c", "value_at(l, value) + log_jacobian", "value_at(l, value)", "validate-latents",
  "src/core/integrate_out.c", "return sum + log(step);", "return sum;", "validate-latents",
  "src/core/segments.c", "log_jacobians[k] -= 2 * x[k];", "", "core-segments",
  "src/core/bounds.c", "*log_jacobian += -fabs(z) - 2 * log1p(decay);", "", "model-bounds",
  "src/core/bounds.c", "*log_jacobian += -fabs(z) - 2 * log(fabs(span));", "", "model-bounds",
  "src/core/constraint.c", "log_jacobian += log(x[i]);", "", "exact-constraints",
  "src/core/constraint.c", "log_jacobian += x[i];", "", "exact-constraints",
  "src/core/constraint_matrices.c", "(k - j) * log(sech)", "2 * log(sech)", "exact-constraints",
  "src/core/constraint_matrices.c", "(k + 1) * log_sd", "2 * log_sd", "exact-constraints",
  "src/core/constraint_matrices.c", "= fill_correlations(c, x)", "= 0 * fill_correlations(c, x)", "exact-constraints",
  "src/core/constraint.c", "return simplex_constrain(c, x);", "return 0 * simplex_constrain(c, x);",
  "exact-constraints",
  "src/core/constraint.c", "shares) + c->k * log(width)", "shares) * 0", "exact-constraints",
  "src/core/constraint.c", " + c->k * log(width)", "", "model-params",
  "src/core/constraint.c", "log_gap + gaps_constrain", "gaps_constrain", "exact-constraints",
  "src/core/constraint.c", "return -log(c->k) / 2;", "return 0;", "model-params",
  "src/core/constraint.c", "later - i * part", "later - part", "exact-constraints",
  "src/core/constraint.c", "remainder(x[i], FULL_TURN)", "remainder(x[i], 5)", "exact-constraints",
  "R/fit-read.R", "atan2(sum(sin(angles)), sum(cos(angles)))", "0", "model-params",
  "src/kernels/integer.c", "return before - after;", "return 0;", "kernel-integer",
  "src/kernels/integer.c", "at->log_jacobian += after - before;", "", "kernel-integer",
  "src/core/bounds.c", "bounds_unrounded(b, i, position[i], &log_jacobian)",
  "bounds_unrounded(b, i, position[i], &(double){0})", "kernel-integer",
  "src/kernels/varying.c", "log(2) - gap_log_density(gap, gap_unit(k, v))", "log(2)", "ttmcmc",
  "src/kernels/varying.c", "log(2) - gap_log", "-gap_log", "ttmcmc",
  "src/kernels/varying.c", "log_correction -= gap_log_density(value, gap_unit(k, v));", "", "ttmcmc",
  "src/kernels/varying.c", "growth * k->log_slope + ", "", "ttmcmc",
  "src/kernels/varying.c", "-log(index_odds)", "0 * index_odds", "invariance-lengths",
  "src/kernels/varying.c", "- typical_log_density(k, key, place)", "", "invariance-lengths",
  "src/kernels/varying.c", "fmax(near, typical) + log(", "near + 0 * log(", "invariance-lengths",
  "src/kernels/length_guides.c", "+ log_jacobian + back", "+ 0 * log_jacobian + back", "invariance-lengths",
  "src/kernels/length_guides.c", "log_gamma(g.n_sorted + 1)", "0", "invariance-lengths",
  "src/kernels/length_guides.c", "log(all->weights[i])", "0", "invariance-lengths",
  "src/kernels/length_guides.c", "+ back - forth", "+ from->log_weight - to->log_weight + 0 * (back - forth)",
  "invariance-lengths",
  "src/kernels/length_guides.c", "key[i - 1] > key[i]", "false", "invariance-lengths",
  "src/kernels/length_guides.c", "is_sorted ? g->first + rng_below(r, i - g->first + 1) : i", "i", "invariance-lengths"
))

#' @param from String: a folder that holds the package.
#' @return String: a folder with a copy, and with an empty `library`.
copy_package <- function(from) {
  folder <- tempfile("mutant")
  dir.create(file.path(folder, "library"), recursive = TRUE)
  parts <- file.path(from, c("DESCRIPTION", "NAMESPACE", "R", "data", "inst", "src", "tests"))
  file.copy(parts, folder, recursive = TRUE, copy.date = TRUE)
  folder
}

#' @param folder String from `copy_package()`. The objects that it has are not compiled again.
install_copy <- function(folder, ...) {
  options <- c("--no-docs", "--no-byte-compile", "--no-test-load", ..., "-l", shQuote(file.path(folder, "library")))
  stopifnot(tools::Rcmd(c("INSTALL", options, shQuote(folder)), stdout = FALSE, stderr = FALSE) == 0)
}

#' @param mutant Character vector: a row of `mutants`.
#' @param compiled String: a folder with the package and its objects.
#' @return String: the first test that failed, or `NA`.
first_failure <- function(mutant, compiled) {
  folder <- copy_package(compiled)
  before <- setwd(folder)
  on.exit(setwd(before))
  text <- paste(readLines(mutant[1]), collapse = "\n")
  pattern <- gsub(" ", "\\E\\s+\\Q", paste0("\\Q", mutant[2], "\\E"), fixed = TRUE)
  stopifnot(grepl(pattern, text, perl = TRUE))
  writeLines(sub(pattern, mutant[3], text, perl = TRUE), mutant[1])
  install_copy(folder)
  callr::r(libpath = c(file.path(folder, "library"), .libPaths()), args = list(mutant[4]), function(filter) {
    stop_early <- R6::R6Class(inherit = testthat::Reporter, public = list(add_result = function(context, test, result) {
      if (inherits(result, c("expectation_failure", "expectation_error"))) invokeRestart("caught", test)
    }))
    withRestarts(caught = identity, {
      testthat::test_dir("tests/testthat", filter, stop_early$new(), package = "tmcmc", load_package = "installed")
      NA
    })
  })
}

# An argument selects mutants by their file.
mutants <- mutants[grepl(c(commandArgs(trailingOnly = TRUE), "")[1], mutants[, 1]), , drop = FALSE]
need_packages(c("callr", "testthat", "withr"))
compiled <- copy_package(".")
install_copy(compiled, "--preclean")
caught <- unlist(parallel::mclapply(asplit(mutants, 1), first_failure, compiled, mc.cores = 2, mc.preschedule = FALSE))
writeLines(sprintf("%-28s %-46s %s", mutants[, 1], mutants[, 2], ifelse(is.na(caught), "NOT CAUGHT", caught)))
quit(status = as.integer(anyNA(caught) || any(startsWith(caught, "Error"))))
