#include "family.h"

/* A line for each family, by the name of its struct. */
#define EACH_FAMILY(DO)                                                                            \
  DO(student)                                                                                      \
  DO(ordered_logistic)                                                                             \
  DO(ordered_probit)                                                                               \
  DO(negative_binomial)                                                                            \
  DO(zero_inflated)                                                                                \
  DO(beta_binomial)                                                                                \
  DO(inflated_trials)                                                                              \
  DO(multinomial)                                                                                  \
  DO(von_mises)

#define DECLARED(name) extern const Family name;
#define LISTED(name) &(name),

EACH_FAMILY(DECLARED)

const Family *const families[] = {EACH_FAMILY(LISTED) NULL};
