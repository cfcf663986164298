/* The two operations that end a program. */
#include "program/operation.h"

static bool return_if(const instruction *i, const simd *ops) {
  (void)ops;
  for (int at = 0; *i->in[0] == 1 && at < i->n; at++) {
    i->out[at] = i->in[1][at];
  }
  return *i->in[0] == 1;
}

static bool defer_if(const instruction *i, const simd *ops) {
  (void)ops;
  *i->out = *i->in[1];
  return *i->in[0] == 1;
}

const operation exit_operations[] = {
    {"return_if", RETURN, 2, CONTROL, NULL, NULL, return_if, NULL, NULL, NULL},
    {"defer_if", DEFER, 2, CONTROL, NULL, NULL, defer_if, NULL, NULL, NULL},
    {.name = NULL}};
