#include "latent/split_trajectory.h"

#include <math.h>

typedef bool flow(const split_trajectory *t, double time);

static bool turn(const split_trajectory *t, double angle) {
  const double cosine = cos(angle), sine = sin(angle);
  double *restrict scores = t->scores, *restrict momentum = t->momentum;
  for (int i = 0; i < t->n; i++) {
    const double score = scores[i];
    scores[i] = cosine * score + sine * momentum[i];
    momentum[i] = cosine * momentum[i] - sine * score;
  }
  return true;
}

static bool push(const split_trajectory *t, double time) {
  return t->push(t->context, time);
}

bool follow_trajectory(const split_trajectory *t, step_order order, int n_steps, double angle) {
  if (n_steps == 0) {
    return turn(t, angle);
  }
  flow *outer = order == PUSH_AT_ENDS ? push : turn, *inner = order == PUSH_AT_ENDS ? turn : push;
  bool goes_on = outer(t, angle / 2);
  for (int step = 1; goes_on && step <= n_steps; step++) {
    /* The last half of one step and the first half of the next are made as one. */
    goes_on = inner(t, angle) && outer(t, step < n_steps ? angle : angle / 2);
  }
  return goes_on;
}
