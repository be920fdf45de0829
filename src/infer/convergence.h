#ifndef FASTSLGP_CONVERGENCE_H
#define FASTSLGP_CONVERGENCE_H

typedef enum { MIXING_RHAT, MIXING_BULK_ESS, MIXING_TAIL_ESS, N_MIXING } Mixing;

/* The rank-normalised split R-hat and the bulk and tail effective sample sizes of Vehtari, Gelman,
 * Simpson, Carpenter and Buerkner (2021). `draws` is n_variables x n_chains x length, and `out` is
 * N_MIXING x n_variables, with NaN where a variable is constant or the chains are too short. */
void chain_mixing(const double *draws, int n_variables, int n_chains, int length, int threads,
                  double *out);

#endif
