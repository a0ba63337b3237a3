/* Evaluate the labels of a contract. Both the BLHA library and the Sherpa plugin are built on this. */
#ifndef TAULINE_SUBPROCESS_H
#define TAULINE_SUBPROCESS_H

#ifdef __cplusplus
extern "C" {
#endif

/* Add the one process of an order, given as text, and return its label. Stops if it is refused. */
int subprocess_declare(const char *order);

/* Write the BLHA result of one point, with five numbers a leg, and return its accuracy. Stops on failure. */
double subprocess_evaluate(int label, const double *momenta, double mu, double alpha_s, double *result);

/* Drop what is known of the labels, since the contract or a parameter has changed. Hold the lock. */
void subprocess_forget(void);

#ifdef __cplusplus
}
#endif
#endif
