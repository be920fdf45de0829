#include "law.h"

#include <float.h>
#include <math.h>

#include "../kernel/kernel.h"
#include "../runtime/scratch.h"

void law_accumulate(Law *law) {
  const int m = law->grid->size;
  const double *density = law->density;
  double total = law->cumulative[0] = law->grid->discrete ? density[0] : 0;
  for (int t = 1; t < m; t++) {
    total += law->grid->discrete ? density[t] : density[t - 1] + density[t];
    law->cumulative[t] = total;
  }
  kernels->scale(m, 1 / total, law->cumulative, law->cumulative);
  /* The CDF is exactly 1 from the last node with mass on, and never above. */
  const double top = law->cumulative[m - 1];
  for (int t = m - 1; t >= 0 && law->cumulative[t] >= fmin(top, 1); t--)
    law->cumulative[t] = 1;
}

void law_mirror(Law *law) {
  for (int low = 0, high = law->grid->size - 1; low < high; low++, high--) {
    const double kept = law->density[low];
    law->density[low] = law->density[high];
    law->density[high] = kept;
  }
}

static inline double density_at(const Law *law, int node) {
  return law->density[node * law->stride];
}

static inline double cumulative_at(const Law *law, int node) {
  return law->cumulative[node * law->stride];
}

double law_cdf(const Law *law, double position) {
  if (!(position >= 0))
    return 0;
  if (position >= law->grid->size - 1)
    return 1;
  const int t = (int)position;
  if (law->grid->discrete)
    return cumulative_at(law, t);
  const double f = position - t, left = density_at(law, t), right = density_at(law, t + 1);
  const double gained = law->grid->step * f * (left + f * (right - left) / 2);
  return fmin(cumulative_at(law, t) + gained, cumulative_at(law, t + 1));
}

/* For each of some laws side by side, the first node whose CDF is positive and reaches the
 * probability. Their searches alternate, and none branches on a value. */
static void first_reaching(const Law *law, int n_laws, double probability, int *nodes) {
  const double least = probability > 0 ? probability : DBL_TRUE_MIN;
  for (int i = 0; i < n_laws; i++)
    nodes[i] = 0;
  for (int count = law->grid->size; count > 1; count -= count / 2) {
    const double *middle = law->cumulative + (count / 2 - 1) * law->stride;
    for (int i = 0; i < n_laws; i++)
      nodes[i] += -(int)(middle[nodes[i] * law->stride + i] < least) & count / 2;
  }
}

/* Where the mass ends. The CDF cannot tell, as it rounds to 1 before that. */
static int top_of_support(const Law *law) {
  int last = law->grid->size - 1;
  while (last > 0 && density_at(law, last) == 0)
    last--;
  return law->grid->discrete ? last : min_int(last + 1, law->grid->size - 1);
}

/* fmax() is a call, which would take as long as all the rest of a quantile. */
static inline double larger(double a, double b) {
  return a > b ? a : b;
}

/* Rounding must not push the quantile at a support point's own CDF to the next point. */
static const double JUMP_SLACK = 1e-14;

/* The position, on the segment that ends at `node`, where the CDF reaches the probability. */
static inline double invert_segment(const Law *law, int node, double probability) {
  const int t = max_int(node, 1) - 1;
  const double peak = larger(density_at(law, t), density_at(law, t + 1));
  const double wanted = (probability - cumulative_at(law, t)) / (law->grid->step * peak);
  if (!(wanted > 0))
    return t;
  /* The root of left f + slope f^2 / 2 = wanted, in the form that does not cancel. */
  const double left = density_at(law, t) / peak, slope = density_at(law, t + 1) / peak - left;
  const double share = 2 * wanted / (left + sqrt(larger(left * left + 2 * slope * wanted, 0)));
  return t + (share < 1 ? share : 1);
}

void law_quantiles(const Law *laws, int count, double probability, bool mirrored, double *out) {
  const bool discrete = laws->grid->discrete;
  const double slack = !discrete ? 0 : mirrored ? JUMP_SLACK : -JUMP_SLACK;
  int nodes[PANEL_DRAWS];
  first_reaching(laws, count, probability * (1 + slack), nodes);
  for (int i = 0; i < count; i++) {
    const Law law = law_beside(laws, i);
    const double position = probability >= 1 ? top_of_support(&law)
                            : discrete       ? nodes[i]
                                             : invert_segment(&law, nodes[i], probability);
    out[i] = mirrored ? law.grid->size - 1 - position : position;
  }
}

/* The integral of (F - level)^2 from `from` to `to`, both on the grid. F is at most quadratic on a
 * segment, so three Gauss points are exact. */
static double squared_gap(const Law *law, double level, double from, double to) {
  static const double offsets[] = {0.1127016653792583, 0.5, 0.8872983346207417};
  static const double weights[] = {5.0 / 18, 8.0 / 18, 5.0 / 18};
  double total = 0;
  for (int t = (int)from; t < to; t++) {
    const double start = fmax(from, t), length = fmin(to, t + 1) - start;
    for (int i = 0; i < 3; i++) {
      const double gap = law_cdf(law, start + offsets[i] * length) - level;
      total += weights[i] * length * gap * gap;
    }
  }
  return total;
}

double law_crps(const Law *law, double lower, double upper) {
  const double top = law->grid->size - 1;
  return squared_gap(law, 0, 0, fmin(lower, top)) + fmax(0, lower - top) +
         squared_gap(law, 1, fmin(fmax(upper, 0), top), top) + fmax(0, -upper);
}

/* A piecewise-linear density is a mixture of triangles, one on each node. The offset from the node
 * has the moments 2 / ((j + 1)(j + 2)), of which the odd ones cancel except at the two ends. */
double law_moment(const Law *law, double origin, double unit, int power, double *work) {
  const int m = law->grid->size;
  if (power <= 0)
    return 1;
  double all[MAX_POWER + 1], ends[MAX_POWER + 1];
  kernels->multiply(m, 1, law->density, law->grid->weight, work);
  for (int k = 0; k <= power; k++) {
    all[k] = k == 0 ? kernels->sum(m, work) : kernels->ramp(m, origin, unit, work);
    ends[k] = work[0] - work[m - 1];
  }
  double total = all[power], factor = 1;
  for (int j = 1; !law->grid->discrete && j <= power; j++) {
    factor *= unit * (power - j + 1) / j;
    total += factor * 2 / ((j + 1) * (j + 2)) * (j % 2 ? ends[power - j] : all[power - j]);
  }
  return total / all[0];
}
