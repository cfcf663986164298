/* The *guide* is a normal approximation to the latent variables, given the scales. With a precision
 * T T' and a mean m, their *scores* are T'(v - m), which are nearly independent standard normals.
 * The guide is a fixed function of the scales, so a poor one slows a chain and cannot bias it. */
#ifndef TMCMC_LATENT_GUIDE_H
#define TMCMC_LATENT_GUIDE_H

#include "core/model.h"
#include "latent/term_table.h"
#include "numerics/sparse_cholesky.h"
#include "program/program.h"

typedef struct {
  const model *model;
  int n_scales, n_elements, n, n_weights, n_long, n_dense, n_states;
  int n_orthogonal;            /* the first long predictors, which do not stretch one another */
  const int *scales, *latents; /* coordinates */
  int n_integers;              /* the last of the scales */
  const int *elements;         /* those of the point that depend on the scales */
  bool reads_held;             /* some of those belong to another block, which moves them */
  /* The guide may describe a bounded variable on its own scale, and leave its bounds to rejection.
   * These are the places of such *unmapped* ones among the latent variables. */
  int n_unmapped;
  const int *unmapped;
  program *weights;
  const double *typical_weights;
  term_table precision, shift, long_predictors, dense_predictors, states;
  const int *replaced;
  sparse_pattern pattern;
  double *point, *inputs, *weight, *work;
  double *dense_form;     /* zero between uses */
  bool *has_true_weights; /* the last weights were all finite, so none was replaced */
} latent_guide;

/* The guide at one value of the scales. T is L sqrt(D), times a stretch for each long predictor. */
typedef struct {
  double *scales;
  double *factor, *root, *inverse_root;
  double *axes, *stretches;            /* the latter by sqrt(1 + the axis's squared length) */
  double *centre;                      /* T'm */
  double *state_terms, *inverse_gains; /* a *gain* is a state's slope by what it replaces */
  double log_volume;                   /* the log Jacobian from scores to variables */
  bool is_known;
  bool is_definite; /* or else the factor is of another precision */
} guide_factor;

/* The model must outlive the guide. */
latent_guide latent_guide_new(const spec *s, const model *m);
guide_factor guide_factor_new(const spec *s, const latent_guide *g);

bool guide_is_known(const latent_guide *g, const guide_factor *f, const double *position);

/* Makes `f` the guide at a position's scales, unless it is. Returns false if there is none. */
bool guide_factorise(const latent_guide *g, guide_factor *f, const double *position);

/* This and guide_place() return the log Jacobian from scores to coordinates, up to a constant. */
double guide_find_scores(const latent_guide *g, const guide_factor *f, const double *position,
                         double *scores);

/* Writes a whole position: the factor's scales, and the latent variables with these scores. It is
 * not finite if they are out of bounds. */
double guide_place(const latent_guide *g, const guide_factor *f, const double *scores,
                   double *position);

/* Turns the gradient at a state by its coordinates into one by the scores. */
void guide_pull_back(const latent_guide *g, const guide_factor *f, const state *at,
                     const double *gradient, double *by_scores);

#endif
