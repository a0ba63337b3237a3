/* The Binoth Les Houches Accord, versions 1 and 2, as served by libtauline.
 *
 * Momenta are (E, px, py, pz, m) per leg in GeV, in the order of the process line, with physical signs.
 * `mu` is the renormalisation scale in GeV. Each function also has a Fortran name, such as olp_start_,
 * which takes every argument by reference. An evaluation that fails ends the program with status 2.
 */
#ifndef TAULINE_OLP_H
#define TAULINE_OLP_H

#ifdef __cplusplus
extern "C" {
#endif

/* Load a contract, or answer and load an order file. Status 1 is success. */
void OLP_Start(const char *contract, int *status);
/* Answer an order file. Status 1 is success, -1 a file that cannot be read or written. */
void OLP_Order(const char *order, const char *contract, int *status);
void OLP_Info(char name[15], char version[15], char message[255]);

/* Status 1 is set, 2 ignored, 0 an illegal value. */
void OLP_SetParameter(const char *name, const double *real, const double *imaginary, int *status);
void OLP_Option(const char *assignment, int *status);
void OLP_PrintParameter(const char *file);

void OLP_EvalSubProcess(int label, const double *momenta, double mu, const double *alpha_s, double *result);
void OLP_EvalSubProcess2(const int *label, const double *momenta, const double *mu, double *result,
                         double *accuracy);
/* The polarisation vector of helicity + that goes with scTree: real and imaginary parts of t, x, y, z. */
void OLP_Polvec(const double *momentum, const double *reference, double *polarisation);
void OLP_Finalize(void);

#ifdef __cplusplus
}
#endif
#endif
