/* A *segment* is some consecutive coordinates whose elements are consecutive too, and have bounds
 * of one form. So vector instructions can map them, with the formulas of bounds.c. */
#ifndef TMCMC_CORE_SEGMENTS_H
#define TMCMC_CORE_SEGMENTS_H

#include "numerics/list.h"
#include "numerics/simd.h"

enum { LONGEST_SEGMENT = 256 };

/* The two with bounds have no zero between those. Any other coordinates are MIXED, whatever their
 * elements. */
typedef enum { MIXED, UNBOUNDED, ABOVE, BETWEEN } segment_form;

typedef struct {
  segment_form form;
  int coordinate, element, n;
} segment;

typedef LIST(segment) segment_list;

/* Adds the next coordinate to a list. */
void segments_extend(segment_list *list, arena *memory, segment_form form, int coordinate,
                     int element);

/* Makes MIXED segments of those that are too short for vectors. */
void segments_merge_short(segment_list *list);

/* Maps the coordinates z of a segment with bounds to their values x, and writes the log Jacobian of
 * each. */
void segment_constrain(const segment *s, const simd *ops, const double *z, const double *lower,
                       const double *upper, double *x, double *log_jacobians);

#endif
