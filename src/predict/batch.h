#ifndef FASTSLGP_BATCH_H
#define FASTSLGP_BATCH_H

/* A Task on a query's Job, which answers its rows from panels: a few sites at a time, block of
 * draws after block. */
void answer_in_panels(void *context, int task, int seat);

#endif
