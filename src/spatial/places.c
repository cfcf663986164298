#include "spatial/places.h"

#include <math.h>

void places_widen_range(double range[2], place from, const place *others, int n) {
  double least = range[0], most = range[1];
  for (int i = 0; i < n; i++) {
    const double squared = squared_distance(from, others[i]);
    least = squared < least ? squared : least;
    most = squared > most ? squared : most;
  }
  range[0] = least;
  range[1] = most;
}

int places_farthest(const place *places, int n, int latest, double unit, double *squared,
                    double *rank) {
  int farthest = 0;
  double highest = -1;
  squared[latest] = rank[latest] = -1;
  for (int i = 0; i < n; i++) {
    const double to_latest = squared_distance(places[i], places[latest]);
    if (to_latest < squared[i]) {
      squared[i] = to_latest;
      rank[i] = nearbyint(sqrt(to_latest) / unit);
    }
    if (rank[i] > highest) {
      highest = rank[i];
      farthest = i;
    }
  }
  return farthest;
}

void places_nearest(place from, const place *others, int n, int m, int *nearest, double *squared) {
  int found = 0;
  for (int i = 0; i < n; i++) {
    /* Rounding must not decide between places that are equally far, so the earlier one wins. */
    const double distance = squared_distance(from, others[i]), padded = distance * (1 + 1e-7);
    if (found == m && !(padded < squared[m - 1])) {
      continue;
    }
    int at = found < m ? found++ : m - 1;
    for (; at > 0 && padded < squared[at - 1]; at--) {
      squared[at] = squared[at - 1];
      nearest[at] = nearest[at - 1];
    }
    squared[at] = distance;
    nearest[at] = i;
  }
  for (int i = 1; i < found; i++) {
    const int index = nearest[i];
    int at = i;
    for (; at > 0 && nearest[at - 1] > index; at--) {
      nearest[at] = nearest[at - 1];
    }
    nearest[at] = index;
  }
}
