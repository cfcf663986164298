/* The position is a log distance from one bound, or a logit between two. If the interval contains
 * zero, the position is shifted so that zero maps to zero. Otherwise a small variable would lose
 * most of its digits to a distant bound. */
#include "core/bounds.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Labels and indicators have few values, which each change at nearly every iteration. */
enum { KEPT_MIDDLES = 16 };

static const bool *mark_angles(const bounds *b, const spec *s) {
  bool *is_angle = NULL;
  for (int j = 0; j < b->n_constraints; j++) {
    const constraint *c = &b->constraints[j];
    if (c->type->form == ANGLES) {
      is_angle = is_angle != NULL ? is_angle : spec_alloc(s, (size_t)b->size, sizeof(bool));
      memset(is_angle + c->first, true, (size_t)c->length * sizeof(bool));
    }
  }
  return is_angle;
}

/* Returns bounds in which all elements are real, without their limits. */
static bounds *of_reals(const spec *s, int d, int size) {
  bounds *b = spec_alloc(s, 1, sizeof(bounds));
  int *in_order = spec_alloc(s, (size_t)d, sizeof(int));
  for (int i = 0; i < d; i++) {
    in_order[i] = i;
  }
  *b = (bounds){.d = d,
                .size = size,
                .free = in_order,
                .ops = &simd_128,
                .kinds = spec_alloc(s, (size_t)size, sizeof(int)),
                .held = spec_alloc(s, 1, sizeof(held_elements)),
                .scratch = spec_alloc(s, (size_t)size, sizeof(double))};
  b->held->at = spec_alloc(s, (size_t)size, sizeof(held_element));
  b->held->room = size;
  return b;
}

/* Reads which elements are integers, fixed or constrained. */
static void read_structure(bounds *b, const spec *s) {
  int n_free;
  b->free = spec_index(s, "free", b->size, &n_free);
  if (n_free != b->d) {
    spec_refuse("free");
  }
  b->kinds = spec_offsets(s, "kinds", (size_t)b->size, ELEMENT_KINDS);
  const spec *list = spec_child(s, "constraints");
  b->n_constraints = spec_length(list);
  constraint *constraints = spec_alloc(s, (size_t)b->n_constraints, sizeof(constraint));
  for (int j = 0; j < b->n_constraints; j++) {
    constraints[j] = constraint_new(spec_item(list, j), b->size, b->held);
  }
  b->constraints = constraints;
  b->is_angle = mark_angles(b, s);
  b->middles = spec_alloc(s, KEPT_MIDDLES, sizeof(integer_middle));
  for (int k = 0; k < KEPT_MIDDLES; k++) {
    b->middles[k].value = NAN;
  }
}

static segment_form form_of(const bounds *b, int at) {
  const double lower = b->lower[at], upper = b->upper[at];
  if (b->kinds[at] != REAL_ELEMENT) {
    return MIXED;
  }
  if (upper == INFINITY) {
    return lower == -INFINITY ? UNBOUNDED : lower >= 0 ? ABOVE : MIXED;
  }
  return is_mapped_bound(lower) && is_mapped_bound(-upper) && !(lower < 0 && upper > 0) ? BETWEEN
                                                                                        : MIXED;
}

void bounds_find_segments(bounds *b, arena *memory) {
  b->segments = b->fixed = (segment_list){0};
  for (int i = 0; i < b->d; i++) {
    segments_extend(&b->segments, memory, form_of(b, b->free[i]), i, b->free[i]);
  }
  segments_merge_short(&b->segments);
  for (int at = 0; at < b->size; at++) {
    if (b->kinds[at] == FIXED_ELEMENT) {
      segments_extend(&b->fixed, memory, MIXED, 0, at);
    }
  }
}

static const bounds *without_limits(const spec *s, int d) {
  bounds *b = of_reals(s, d, d);
  double *lower = spec_alloc(s, 2 * (size_t)d, sizeof(double)), *upper = lower + d;
  for (int i = 0; i < d; i++) {
    lower[i] = -INFINITY;
    upper[i] = INFINITY;
  }
  b->lower = lower;
  b->upper = upper;
  bounds_find_segments(b, spec_arena(s));
  return b;
}

bounds *bounds_of_block(const spec *s, const bounds *whole, int d, const int *coordinates, int n) {
  whole = whole != NULL ? whole : without_limits(s, d);
  bounds *b = memcpy(spec_alloc(s, 1, sizeof(bounds)), whole, sizeof(bounds));
  int *free = spec_alloc(s, (size_t)n, sizeof(int));
  for (int i = 0; i < n; i++) {
    free[i] = whole->free[coordinates[i]];
  }
  b->d = n;
  b->free = free;
  b->whole = whole;
  b->map = NULL;
  b->coordinates = coordinates;
  b->whole_position = spec_alloc(s, (size_t)d, sizeof(double));
  b->whole_scratch = spec_alloc(s, (size_t)d, sizeof(double));
  return b;
}

static const bounds *read_block(const spec *s, int d) {
  int whole_d, n;
  const double *position = spec_real_vector(s, "position", &whole_d);
  const int *index = spec_index(s, "index", whole_d, &n);
  if (n != d) {
    spec_refuse("index");
  }
  bounds *b = bounds_of_block(s, bounds_new(s, whole_d), whole_d, index, d);
  memcpy(b->whole_position, position, (size_t)whole_d * sizeof(double));
  return b;
}

const bounds *bounds_new(const spec *model, int d) {
  if (!spec_has(model, "bounds")) {
    return NULL;
  }
  const spec *s = spec_child(model, "bounds");
  if (spec_has(s, "whole")) {
    return read_block(spec_child(s, "whole"), d);
  }
  int size;
  const double *lower = spec_real_vector(s, "lower", &size);
  if (size < d || (size > d && !spec_has(s, "kinds"))) {
    spec_refuse("lower");
  }
  bounds *b = of_reals(s, d, size);
  b->lower = lower;
  b->upper = spec_reals(s, "upper", (size_t)size);
  b->walls = spec_has(s, "walls") ? spec_reals(s, "walls", 2 * (size_t)size) : NULL;
  if (spec_has(s, "kinds")) {
    read_structure(b, s);
  }
  b->morph = morph_new(s, d);
  b->ops = spec_has(model, "simd") ? spec_simd(model) : b->ops;
  bounds_find_segments(b, spec_arena(s));
  return b;
}

/* Returns the whole position that has a block's coordinates. */
static const double *in_whole(const bounds *b, const double *position) {
  for (int i = 0; i < b->d; i++) {
    b->whole_position[b->coordinates[i]] = position[i];
  }
  return b->whole_position;
}

static void take_block(const bounds *b, const double *of_whole, double *of_block) {
  for (int i = 0; i < b->d; i++) {
    of_block[i] = of_whole[b->coordinates[i]];
  }
}

static double above(double z, double lower) {
  return lower < 0 ? -lower * expm1(z) : lower + exp(z);
}

static double above_inverse(double x, double lower) {
  if (lower >= 0) {
    return log(x - lower);
  }
  return x > lower / 2 ? log1p(x / -lower) : log((x - lower) / -lower);
}

static double between(double z, double lower, double upper, double *log_jacobian) {
  const double decay = exp(-fabs(z));
  const double near = z > 0 ? upper : lower;
  const double far = z > 0 ? lower : upper;
  if (lower < 0 && upper > 0) {
    const double span = far - near * decay;
    *log_jacobian += -fabs(z) - 2 * log(fabs(span));
    return -near * expm1(-fabs(z)) * (far / span);
  }
  *log_jacobian += -fabs(z) - 2 * log1p(decay);
  return near + (far - near) * (decay / (1 + decay));
}

static double between_inverse(double x, double lower, double upper) {
  if (lower < 0 && upper > 0) {
    return above_inverse(x, lower) - above_inverse(-x, -upper);
  }
  return log(x - lower) - log(upper - x);
}

static inline double to_interval(double z, double lower, double upper, double *log_jacobian) {
  const bool has_lower = is_mapped_bound(lower), has_upper = is_mapped_bound(-upper);
  if (has_lower && has_upper) {
    return between(z, lower, upper, log_jacobian);
  }
  if (has_lower || has_upper) {
    *log_jacobian += z;
    return has_lower ? above(z, lower) : -above(z, -upper);
  }
  return z;
}

static double from_interval(double x, double lower, double upper) {
  const bool has_lower = is_mapped_bound(lower), has_upper = is_mapped_bound(-upper);
  if (has_lower && has_upper) {
    return between_inverse(x, lower, upper);
  }
  return has_lower ? above_inverse(x, lower) : has_upper ? above_inverse(-x, -upper) : x;
}

double bounds_real_coordinate(const bounds *b, int i, double value) {
  return from_interval(value, b->lower[b->free[i]], b->upper[b->free[i]]);
}

double bounds_real_value(const bounds *b, int i, double coordinate, double *log_jacobian) {
  return to_interval(coordinate, b->lower[b->free[i]], b->upper[b->free[i]], log_jacobian);
}

double bounds_unrounded(const bounds *b, int i, double coordinate, double *log_jacobian) {
  const int at = b->free[i];
  return to_interval(coordinate, b->lower[at] - 0.5, b->upper[at] + 0.5, log_jacobian);
}

double bounds_integer_coordinate(const bounds *b, int i, double unrounded) {
  const int at = b->free[i];
  return from_interval(unrounded, b->lower[at] - 0.5, b->upper[at] + 0.5);
}

double bounds_move_integer(const bounds *b, int i, double value, double *coordinate) {
  double before = 0, after = 0;
  bounds_unrounded(b, i, *coordinate, &before);
  *coordinate = bounds_integer_coordinate(b, i, value);
  bounds_unrounded(b, i, *coordinate, &after);
  return after - before;
}

static const integer_middle *middle_of(const bounds *b, int i, double value) {
  const double lower = b->lower[b->free[i]], upper = b->upper[b->free[i]];
  integer_middle *kept =
      b->middles + (fabs(value) <= largest_integer ? (uint64_t)(int64_t)value % KEPT_MIDDLES : 0);
  if (kept->value != value || kept->lower != lower || kept->upper != upper) {
    *kept = (integer_middle){value, lower, upper, bounds_integer_coordinate(b, i, value), 0};
    bounds_unrounded(b, i, kept->coordinate, &kept->log_jacobian);
  }
  return kept;
}

double bounds_change_integer(const bounds *b, int i, double from, double to, double *coordinate) {
  const integer_middle *middle = middle_of(b, i, from);
  double before = middle->log_jacobian;
  if (*coordinate != middle->coordinate) {
    before = 0;
    bounds_unrounded(b, i, *coordinate, &before);
  }
  middle = middle_of(b, i, to);
  *coordinate = middle->coordinate;
  return middle->log_jacobian - before;
}

/* Sets the elements that have no coordinate of their own, and returns the constraints' log
 * Jacobian. Bounds on constrained elements are enforced by rejection. */
static double complete_point(const bounds *b, double *point) {
  for (int k = 0; k < b->fixed.n; k++) {
    const segment *s = b->fixed.at + k;
    memcpy(point + s->element, b->lower + s->element, (size_t)s->n * sizeof(double));
  }
  double log_jacobian = 0;
  for (int j = 0; j < b->n_constraints; j++) {
    const constraint *c = &b->constraints[j];
    log_jacobian += c->type->constrain(c, point + c->first);
    for (int at = c->first; at < c->first + c->length; at++) {
      if (!(point[at] >= b->lower[at] && point[at] <= b->upper[at] && isfinite(point[at]))) {
        log_jacobian = -INFINITY;
      }
    }
  }
  return log_jacobian;
}

/* Subnormal numbers have too few digits to count. */
static double last_above(double lower) {
  return fmax(nextafter(lower, INFINITY), lower + DBL_MIN);
}

/* Most values fail this quick test for being the last double before a bound, or beyond it. */
static inline bool may_be_last(double x, double lower, double upper) {
  const double gap = DBL_MIN + 2 * DBL_EPSILON * fabs(x);
  return !(x - lower > gap && upper - x > gap);
}

/* Holds an element that is at or beyond its last double, and replaces its log Jacobian. So near a
 * bound, a coordinate is the log of the distance, up to a constant. */
static void hold_element(const bounds *b, int at, double z, double *x, double *log_jacobian) {
  const double lower = b->lower[at], upper = b->upper[at];
  const double first = last_above(lower), last = -last_above(-upper);
  if (*x > first && *x < last) {
    return;
  }
  const bool is_low = *x <= first;
  if (!is_mapped_bound(is_low ? lower : -upper) || !isfinite(z) || !(first < last)) {
    *log_jacobian = *x > lower && *x < upper ? *log_jacobian : -INFINITY;
    return;
  }
  *x = is_low ? first : last;
  const double held_z = from_interval(*x, lower, upper);
  const double outwards = !is_low && is_mapped_bound(lower) ? 1 : -1;
  note_held(b->held, (held_element){at, is_low ? lower : upper, outwards * (z - held_z)});
  *log_jacobian = 0;
  to_interval(held_z, lower, upper, log_jacobian);
}

static bool is_within_walls(const bounds *b, const double *point) {
  bool inside = true;
  for (size_t at = 0; b->walls != NULL && at < (size_t)b->size; at++) {
    inside = inside && point[at] >= b->walls[2 * at] && point[at] <= b->walls[2 * at + 1];
  }
  return inside;
}

/* Each of these places some coordinates, and returns their log Jacobian. */

static double place_each(const bounds *b, const segment *s, const double *position, double *point) {
  double log_jacobian = 0;
  bool inside = true;
  for (int i = s->coordinate; i < s->coordinate + s->n; i++) {
    const int at = b->free[i];
    const double lower = b->lower[at], upper = b->upper[at];
    if (b->kinds[at] == REAL_ELEMENT) {
      double own = 0;
      point[at] = to_interval(position[i], lower, upper, &own);
      if (may_be_last(point[at], lower, upper)) {
        hold_element(b, at, position[i], point + at, &own);
      }
      log_jacobian += own;
    } else if (b->kinds[at] == INTEGER_ELEMENT) {
      point[at] = floor(bounds_unrounded(b, i, position[i], &log_jacobian) + 0.5);
      inside =
          inside && point[at] >= lower && point[at] <= upper && fabs(point[at]) <= largest_integer;
    } else {
      point[at] = position[i];
    }
  }
  return inside ? log_jacobian : -INFINITY;
}

static double place_together(const bounds *b, const segment *s, const double *position,
                             double *point) {
  const double *z = position + s->coordinate, *lower = b->lower + s->element,
               *upper = b->upper + s->element;
  double *x = point + s->element, log_jacobians[LONGEST_SEGMENT];
  if (s->form == UNBOUNDED) {
    memcpy(x, z, (size_t)s->n * sizeof(double));
    return b->ops->all_finite(z, s->n) ? 0 : -INFINITY;
  }
  segment_constrain(s, b->ops, z, lower, upper, x, log_jacobians);
  for (int k = 0; k < s->n; k++) {
    if (may_be_last(x[k], lower[k], upper[k])) {
      hold_element(b, s->element + k, z[k], x + k, log_jacobians + k);
    }
  }
  return b->ops->sum(log_jacobians, s->n);
}

double bounds_constrain(const bounds *b, const double *position, double *point) {
  if (b->map != NULL) {
    const double of_map = b->map->place(b->map->self, position, b->whole_position);
    return of_map > -INFINITY ? of_map + bounds_constrain(b->whole, b->whole_position, point)
                              : -INFINITY;
  }
  if (b->whole != NULL) {
    return bounds_constrain(b->whole, in_whole(b, position), point);
  }
  double log_jacobian = 0;
  b->held->n = 0;
  if (b->morph != NULL) {
    log_jacobian = morph_stretch(b->morph, position, b->scratch);
    position = b->scratch;
  }
  for (int k = 0; k < b->segments.n; k++) {
    const segment *s = b->segments.at + k;
    log_jacobian += s->form == MIXED ? place_each(b, s, position, point)
                                     : place_together(b, s, position, point);
  }
  if (b->size > b->d || b->n_constraints > 0) {
    log_jacobian += complete_point(b, point);
  }
  return is_within_walls(b, point) && log_jacobian > -INFINITY ? log_jacobian : -INFINITY;
}

static inline double pull_back_log(double slope, double distance) {
  return slope * distance + 1;
}

static inline double pull_back_interval(double slope, double x, double lower, double upper) {
  const bool has_lower = is_mapped_bound(lower), has_upper = is_mapped_bound(-upper);
  if (has_lower && has_upper) {
    return (slope * (x - lower) * (upper - x) + ((upper - x) - (x - lower))) / (upper - lower);
  }
  return has_lower || has_upper ? pull_back_log(slope, x - (has_lower ? lower : upper)) : slope;
}

double bounds_real_slope(const bounds *b, int i, double value, double by_coordinate) {
  const double lower = b->lower[b->free[i]], upper = b->upper[b->free[i]];
  const double of_jacobian = pull_back_interval(0, value, lower, upper);
  return (by_coordinate - of_jacobian) / (pull_back_interval(1, value, lower, upper) - of_jacobian);
}

double bounds_coordinate_slope(const bounds *b, int i, double value, double by_value) {
  return pull_back_interval(by_value, value, b->lower[b->free[i]], b->upper[b->free[i]]);
}

static void pull_back_segment(const bounds *b, const segment *s, const double *point,
                              const double *of_point, double *gradient) {
  const int end = s->coordinate + s->n;
  if (s->form == UNBOUNDED) {
    memcpy(gradient + s->coordinate, of_point + s->element, (size_t)s->n * sizeof(double));
  } else if (s->form == ABOVE) {
    for (int i = s->coordinate, at = s->element; i < end; i++, at++) {
      gradient[i] = pull_back_log(of_point[at], point[at] - b->lower[at]);
    }
  } else {
    for (int i = s->coordinate; i < end; i++) {
      const int at = b->free[i];
      gradient[i] = b->kinds[at] == REAL_ELEMENT
                        ? pull_back_interval(of_point[at], point[at], b->lower[at], b->upper[at])
                    : b->kinds[at] == INTEGER_ELEMENT ? 0
                                                      : of_point[at];
    }
  }
}

void bounds_pull_back(const bounds *b, const double *position, const double *point,
                      double *of_point, double *gradient) {
  if (b->map != NULL) {
    b->map->pull_back(b->map->self, point, of_point, gradient);
    return;
  }
  if (b->whole != NULL) {
    bounds_pull_back(b->whole, b->whole_position, point, of_point, b->whole_scratch);
    take_block(b, b->whole_scratch, gradient);
    return;
  }
  for (int j = 0; j < b->n_constraints; j++) {
    const constraint *c = &b->constraints[j];
    c->type->pull_back(c, point + c->first, of_point + c->first);
  }
  for (int k = 0; k < b->segments.n; k++) {
    pull_back_segment(b, b->segments.at + k, point, of_point, gradient);
  }
  if (b->morph != NULL) {
    morph_pull_back(b->morph, position, gradient);
  }
}

void bounds_unwind(const bounds *b, double *position, const double *centre) {
  for (int i = 0; b->is_angle != NULL && b->morph == NULL && i < b->d; i++) {
    if (b->is_angle[b->free[i]]) {
      position[i] -= FULL_TURN * nearbyint((position[i] - centre[i]) / FULL_TURN);
    }
  }
}

void bounds_unconstrain(const bounds *b, const double *point, double *position,
                        bool keep_integers) {
  if (b->whole != NULL) {
    memcpy(b->whole_scratch, keep_integers ? in_whole(b, position) : b->whole_position,
           (size_t)b->whole->d * sizeof(double));
    bounds_unconstrain(b->whole, point, b->whole_scratch, keep_integers);
    take_block(b, b->whole_scratch, position);
    return;
  }
  const bool keeps_turns = keep_integers && b->is_angle != NULL && b->morph == NULL;
  for (int j = 0; j < b->n_constraints; j++) {
    const constraint *c = &b->constraints[j];
    memcpy(b->scratch + c->first, point + c->first, (size_t)c->length * sizeof(double));
    c->type->unconstrain(c, b->scratch + c->first);
  }
  for (int i = 0; i < b->d; i++) {
    const int at = b->free[i];
    if (b->kinds[at] == REAL_ELEMENT) {
      position[i] = from_interval(point[at], b->lower[at], b->upper[at]);
    } else if (b->kinds[at] != INTEGER_ELEMENT) {
      position[i] = keeps_turns && b->is_angle[at] ? position[i] : b->scratch[at];
    } else if (!keep_integers) {
      position[i] = bounds_integer_coordinate(b, i, point[at]);
    }
  }
  if (b->morph != NULL) {
    morph_shrink(b->morph, position);
  }
}

bool bounds_contain(const bounds *b, const double *point) {
  bool inside = true;
  for (int at = 0; at < b->size; at++) {
    inside = inside && (b->kinds[at] != REAL_ELEMENT ||
                        (point[at] > b->lower[at] && point[at] < b->upper[at]));
  }
  return inside;
}

bool bounds_may_hold(const bounds *b, const double *point) {
  bool found = false;
  for (int at = 0; at < b->size && !found; at++) {
    found = b->kinds[at] == REAL_ELEMENT ? may_be_last(point[at], b->lower[at], b->upper[at])
                                         : point[at] == DBL_MIN;
  }
  return found;
}

static double margin(const bounds *b, int at) {
  return b->kinds[at] == INTEGER_ELEMENT ? 0.5 : 0;
}

double bounds_log_slope_at_zero(const bounds *b, int i) {
  const int at = b->free[i];
  const double lower = b->lower[at] - margin(b, at), upper = b->upper[at] + margin(b, at);
  const bool has_lower = is_mapped_bound(lower), has_upper = is_mapped_bound(-upper);
  if (has_lower && has_upper) {
    return log(lower < 0 && upper > 0 ? -lower * upper / (upper - lower) : (upper - lower) / 4);
  }
  const double distance = has_lower ? -lower : has_upper ? upper : 0;
  return distance > 0 ? log(distance) : 0;
}

double bounds_dropped_constant(const bounds *b, int i) {
  const int at = b->free[i];
  double kept = 0;
  to_interval(0, b->lower[at] - margin(b, at), b->upper[at] + margin(b, at), &kept);
  return bounds_log_slope_at_zero(b, i) - kept;
}

double bounds_log_constant(const bounds *b) {
  double total = 0;
  for (int i = 0; i < b->d; i++) {
    total += b->kinds[b->free[i]] != CONSTRAINED_ELEMENT ? bounds_dropped_constant(b, i) : 0;
  }
  return total;
}
