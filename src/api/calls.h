#ifndef FASTSLGP_CALLS_H
#define FASTSLGP_CALLS_H

#include <Rinternals.h>

/* The .Call entry points. Each takes one named list; the comments give its elements. Those that
 * work on a field or on chains also take `threads`. */

/* call-model.c */
SEXP call_backend(SEXP request);       /* name (optional) */
SEXP call_latent(SEXP request);        /* a field's elements, coefficients */
SEXP call_prior_range(SEXP request);   /* a field's elements, n_draws, seed */
SEXP call_log_posterior(SEXP request); /* model, coefficients (p x any), gradient */
SEXP call_hessian(SEXP request);       /* model, coefficients */

/* call-fit.c */
SEXP call_mode(SEXP request);     /* model, start, tolerance, max_iterations, factor (optional) */
SEXP call_gaussian(SEXP request); /* model, mode, refine, max_iterations, n_draws, seed, factor */
SEXP call_evidence(SEXP request); /* model, start, tolerance */

/* call-search.c */
SEXP call_search(SEXP request); /* data, the parameters, correlation, the rules, report */
SEXP call_ascend(SEXP request); /* objective, start, longest, max_steps, least_gain */

/* call-sample.c */
SEXP call_nuts(SEXP request);   /* model or log_density, mean, factor, the plan, report */
SEXP call_mixing(SEXP request); /* draws, n_chains, length */

/* call-predict.c */
SEXP call_query(SEXP request);      /* a field's elements, coefficients, cells, the query, report */
SEXP call_blend(SEXP request);      /* the same up to the cells, and a Blend's elements */
SEXP call_spreads(SEXP request);    /* draws (rows x n_draws), n_draws, level, stepped */
SEXP call_look_ahead(SEXP request); /* chances, targets, n_draws, n_cells, n_runs */

/* call-trend.c */
SEXP call_families(SEXP request); /* nothing */
SEXP call_trend(SEXP request);    /* a fit of R/trend-fit.R */
SEXP call_cores(SEXP request);    /* rival, degrees, cores */
/* These take the `family`, its `constants` and `n_parts`. */
SEXP call_widen(SEXP request);   /* means, variances */
SEXP call_density(SEXP request); /* parameters, trials, values, count, shapes, shape_size, weight */

/* call-process.c. All take the `dims` of their points, and all but the fourth a `covariance`. */
SEXP call_blocks(SEXP request);     /* points, start, owner, terms, target, noise */
SEXP call_centres(SEXP request);    /* points, information, tolerance, fewest, most */
SEXP call_features(SEXP request);   /* centres, mixing, points */
SEXP call_neighbours(SEXP request); /* points, queries (optional), count */
SEXP call_krige(SEXP request);      /* a Kriging's elements, count */

/* call-distribution.c */
SEXP call_region(
    SEXP request); /* a grid's elements, density (nodes x distributions), slope, probability */
SEXP call_events(SEXP request); /* a grid's elements, density, lower, upper */
SEXP call_values(SEXP request); /* map, at, and perhaps a grid's elements with node_values */

/* call-groups.c. All take `columns` and `n_rows`. */
SEXP call_distinct(SEXP request);
SEXP call_within(SEXP request); /* cuts, and the start of each column's */
SEXP call_bins(SEXP request);   /* bins, most, weights and copies (optional) */
SEXP call_cells(SEXP request);  /* picked, rulers */
SEXP call_locate(SEXP request); /* the same, names, start, packed; responses, ruler and top */

/* call-rows.c */
SEXP call_runs(SEXP request);    /* keys (a list of columns), order */
SEXP call_sums(SEXP request);    /* values, index, size */
SEXP call_counts(SEXP request);  /* a Spread's elements, site, n_sites */
SEXP call_spread(SEXP request);  /* a Spread's elements */
SEXP call_gaps(SEXP request);    /* scores, precision, normals, n_columns */
SEXP call_product(SEXP request); /* left, right, depth */
SEXP call_nearest(SEXP request); /* centres, points, dims, floor, own */

#endif
