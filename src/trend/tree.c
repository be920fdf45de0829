#include "process.h"

#include <math.h>

#include "../runtime/parallel.h"
#include "../runtime/sample.h"
#include "../runtime/scratch.h"

enum { LEAF = 64, QUERY_BLOCK = 64 };

/* Node k has the children 2 k and 2 k + 1, which take a half of its run of the points each. */
typedef struct {
  Cloud points;  /* in the order of the leaves */
  int *index;    /* their numbers before */
  double *boxes; /* for each node the least and then the greatest coordinates */
} Tree;

typedef struct {
  const Cloud *points;
  Tree *tree;
  double *values;
  int *spare;
} Builder;

static const double *coordinate(const Cloud *points, ptrdiff_t dim) {
  return points->coordinates + dim * points->count;
}

static double *box_of(const Tree *tree, ptrdiff_t node) {
  return tree->boxes + 2 * node * tree->points.dims;
}

/* Returns the coordinate in which the box is widest. */
static int fit_box(const Builder *builder, int node, int count, const int *index) {
  const int dims = builder->points->dims;
  double *low = box_of(builder->tree, node), *high = low + dims;
  int widest = 0;
  for (int dim = 0; dim < dims; dim++) {
    const double *values = coordinate(builder->points, dim);
    double least = INFINITY, most = -INFINITY;
    for (int i = 0; i < count; i++) {
      least = values[index[i]] < least ? values[index[i]] : least;
      most = values[index[i]] > most ? values[index[i]] : most;
    }
    low[dim] = least;
    high[dim] = most;
    widest = most - least > high[widest] - low[widest] ? dim : widest;
  }
  return widest;
}

/* NOLINTNEXTLINE(misc-no-recursion): the depth is the logarithm of the count */
static void build(const Builder *builder, int node, int count, int *index) {
  const double *values = coordinate(builder->points, fit_box(builder, node, count, index));
  if (count <= LEAF)
    return;
  for (int i = 0; i < count; i++) {
    builder->spare[i] = index[i];
    builder->values[i] = values[index[i]];
  }
  const double median = sample_ranked(count, builder->values, count / 2);
  for (int side = -1, filled = 0; side <= 1; side++) {
    for (int i = 0; i < count; i++) {
      const double value = values[builder->spare[i]];
      if ((value > median) - (value < median) == side)
        index[filled++] = builder->spare[i];
    }
  }
  build(builder, 2 * node, count / 2, index);
  build(builder, 2 * node + 1, count - count / 2, index + count / 2);
}

static Tree tree_new(const Cloud *points) {
  const ptrdiff_t n = points->count, n_nodes = 4 * (n / LEAF + 1);
  Tree tree = {*points, scratch_ints(n), scratch_doubles(2 * n_nodes * points->dims)};
  for (int i = 0; i < n; i++)
    tree.index[i] = i;
  build(&(Builder){points, &tree, scratch_doubles(n), scratch_ints(n)}, 1, (int)n, tree.index);
  tree.points = points_among(points, (int)n, tree.index, scratch_doubles(n * points->dims));
  return tree;
}

/* The nearest so far, in rising order. */
typedef struct {
  const Tree *tree;
  const double *point;
  int passed, count;
  double *squares;
  int *found;
} Search;

static void offer(const Search *search, double square, int index) {
  int rank = search->count - 1;
  for (; rank > 0 && search->squares[rank - 1] > square; rank--) {
    search->squares[rank] = search->squares[rank - 1];
    search->found[rank] = search->found[rank - 1];
  }
  search->squares[rank] = square;
  search->found[rank] = index + 1;
}

static double square_to_box(const Search *search, int node) {
  const int dims = search->tree->points.dims;
  const double *low = box_of(search->tree, node), *high = low + dims;
  double total = 0;
  for (int dim = 0; dim < dims; dim++) {
    const double below = low[dim] - search->point[dim], above = search->point[dim] - high[dim];
    const double gap = below > above ? below : above;
    total += gap > 0 ? gap * gap : 0;
  }
  return total;
}

/* NOLINTNEXTLINE(misc-no-recursion): the depth is the logarithm of the count */
static void visit(const Search *search, int node, int first, int count) {
  const double *worst = search->squares + search->count - 1;
  if (count <= LEAF) {
    double squares[LEAF];
    squared_distances(&search->tree->points, first, count, search->point, squares);
    for (int i = 0; i < count; i++) {
      if (squares[i] < *worst && search->tree->index[first + i] != search->passed)
        offer(search, squares[i], search->tree->index[first + i]);
    }
    return;
  }
  const double gaps[2] = {square_to_box(search, 2 * node), square_to_box(search, 2 * node + 1)};
  for (int turn = 0, side = gaps[1] < gaps[0]; turn < 2; turn++, side = 1 - side) {
    if (gaps[side] < *worst)
      visit(search, 2 * node + side, first + side * (count / 2),
            side ? count - count / 2 : count / 2);
  }
}

typedef struct {
  Tree tree;
  const Cloud *queries;
  bool own;
  int count, *out;
  double *work;
} Job;

static void search_block(void *context, int block, int seat) {
  const Job *job = context;
  const int end = min_int(job->queries->count, (block + 1) * QUERY_BLOCK);
  double *squares = job->work + (ptrdiff_t)seat * (job->count + job->queries->dims + LEAF);
  double *point = squares + job->count;
  for (int query = block * QUERY_BLOCK; query < end; query++) {
    int *found = job->out + (ptrdiff_t)query * job->count;
    for (int i = 0; i < job->count; i++)
      squares[i] = INFINITY;
    point_at(job->queries, query, point);
    visit(&(Search){&job->tree, point, job->own ? query : -1, job->count, squares, found}, 1, 0,
          job->tree.points.count);
  }
}

void nearest_points(const Cloud *points, const Cloud *queries, bool own, int count, int threads,
                    int *out) {
  double *work = scratch_doubles((ptrdiff_t)threads * (count + queries->dims + LEAF));
  Job job = {tree_new(points), queries, own, count, out, work};
  parallel_batches(search_block, &job, count_blocks(queries->count, QUERY_BLOCK), threads,
                   (Progress){0});
}
