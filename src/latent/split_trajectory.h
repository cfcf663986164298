/* Hamiltonian trajectories of scores under a guide. Under the guide alone, scores and momentum
 * would turn in a circle, and a quarter turn would make them independent of where they began. Each
 * step makes part of that turn exactly, and a push adds the force that the guide leaves out
 * (Shahbaba, Lan, Johnson and Neal 2014). */
#ifndef TMCMC_LATENT_SPLIT_TRAJECTORY_H
#define TMCMC_LATENT_SPLIT_TRAJECTORY_H

#include <stdbool.h>

typedef struct {
  int n;
  double *scores, *momentum;
  /* Adds the force at the scores, times `time`, to the momentum. Returns false to give up. */
  bool (*push)(void *context, double time);
  void *context;
} split_trajectory;

/* A step is symmetric, so it has either a push between two half turns, or the reverse. */
typedef enum { PUSH_HALFWAY, PUSH_AT_ENDS } step_order;

/* Makes steps that each turn by `angle`, and returns false if a push gave up. Without steps, it
 * makes one such turn and no push. */
bool follow_trajectory(const split_trajectory *t, step_order order, int n_steps, double angle);

#endif
