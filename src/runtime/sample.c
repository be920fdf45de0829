#include "sample.h"

#include <math.h>
#include <stdbool.h>

/* Hoare's selection: puts the value of a rank in its place, with no smaller one after it. */
double sample_ranked(int n, double *values, int rank) {
  for (int low = 0, high = n - 1; low < high;) {
    const double pivot = values[low + (high - low) / 2];
    int left = low, right = high;
    while (left <= right) {
      while (values[left] < pivot)
        left++;
      while (values[right] > pivot)
        right--;
      if (left <= right) {
        const double kept = values[left];
        values[left++] = values[right];
        values[right--] = kept;
      }
    }
    if (rank <= right)
      high = right;
    else if (rank >= left)
      low = left;
    else
      break;
  }
  return values[rank];
}

/* Moves the values below the pivot to the front, without a branch, and returns their number. */
static int split_at(int n, double *values, double pivot) {
  int below = 0;
  for (int i = 0; i < n; i++) {
    const double value = values[i];
    values[i] = values[below];
    values[below] = value;
    below += value < pivot;
  }
  return below;
}

double sample_quantile(int n, double *values, double probability) {
  const double index = (n - 1) * probability;
  int rank = (int)index;
  const double share = index - rank;
  /* Narrows the search while both of the ranks that are needed fall on one side. */
  while (n > 2) {
    const int below = split_at(n, values, values[n / 2]);
    if (below == 0 || below == rank + 1)
      break;
    const int skipped = below <= rank ? below : 0;
    n = skipped > 0 ? n - below : below;
    values += skipped;
    rank -= skipped;
  }
  const double value = sample_ranked(n, values, rank);
  if (share == 0)
    return value;
  double next = values[rank + 1];
  for (int i = rank + 2; i < n; i++)
    next = values[i] < next ? values[i] : next;
  return next == value ? next : (1 - share) * value + share * next;
}

double sample_sd(int n, const double *values) {
  double mean = 0, squares = 0;
  bool equal = true;
  for (int i = 0; i < n; i++) {
    mean += values[i];
    equal = equal && values[i] == values[0];
  }
  mean /= n;
  for (int i = 0; i < n; i++)
    squares += (values[i] - mean) * (values[i] - mean);
  return equal ? 0 : sqrt(squares / (n - 1));
}

Summary sample_summary(int n, double *values, double level, bool stepped) {
  if (n == 1)
    return (Summary){NAN, NAN, NAN};
  const double low = (1 - level) / 2, high = (1 + level) / 2;
  Summary spread = {.sd = sample_sd(n, values)};
  spread.lower = stepped ? sample_ranked(n, values, (int)floor((n - 1) * low))
                         : sample_quantile(n, values, low);
  spread.upper = stepped ? sample_ranked(n, values, (int)ceil((n - 1) * high))
                         : sample_quantile(n, values, high);
  return spread;
}

double log_mean_exp(int n, const double *values) {
  double top = -INFINITY, total = 0;
  for (int i = 0; i < n; i++)
    top = values[i] > top ? values[i] : top;
  if (!isfinite(top))
    return top;
  for (int i = 0; i < n; i++)
    total += exp(values[i] - top);
  return top + log(total / n);
}
