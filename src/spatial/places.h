/* Searches among places in two or three dimensions. Each compares all pairs, which for any survey
 * takes far less time than sampling does. */
#ifndef TMCMC_SPATIAL_PLACES_H
#define TMCMC_SPATIAL_PLACES_H

typedef struct {
  double x, y, z;
} place;

static inline double squared_distance(place a, place b) {
  return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y) + (a.z - b.z) * (a.z - b.z);
}

/* Widens `range` to cover the squared distances from one place to n others. */
void places_widen_range(double range[2], place from, const place *others, int n);

/* Lowers each place's squared distance to the chosen ones, now that `latest` is chosen too, and
 * returns the farthest. `rank` is that distance in whole multiples of `unit`, so that ties on a
 * grid break in the same way in any unit of length. It is -1 once a place is chosen. */
int places_farthest(const place *places, int n, int latest, double unit, double *squared,
                    double *rank);

/* Writes the indices of the m nearest of n places, in rising order. `squared` is scratch. */
void places_nearest(place from, const place *others, int n, int m, int *nearest, double *squared);

#endif
