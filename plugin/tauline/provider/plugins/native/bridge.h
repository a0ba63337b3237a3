/* Messages between a native library and tauline's Python side. bridge.py mirrors these declarations. */
#ifndef TAULINE_BRIDGE_H
#define TAULINE_BRIDGE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { MAX_LEGS = 10, MAX_NUMBERS = 2 * MAX_LEGS * MAX_LEGS + 2, MAX_TEXT = 8192 };
enum operation { START, ORDER, DECLARE, SET, OPTION, PRINT, DESCRIBE, EVALUATE, FINALIZE };
enum status { FAILED, DONE, IGNORED };

enum amplitude { LOOP, LOOP_INDUCED, TREE, COLOUR_CORRELATED, SPIN_CORRELATED };

/* VirtualProvider.compiled_call and the places in its result, and Tree.compiled_call. */
typedef int (*loop_kernel)(void *context, const double *momenta, double mu, double alpha_s, double *result);
enum { BORN, DOUBLE_POLE, SINGLE_POLE, FINITE, FINITE_ERROR, REJECTED, KERNEL_RESULTS };
typedef int (*tree_kernel)(void *context, const double *momenta, double alpha_s, double *result);

/* What the library needs to know to serve a label. */
typedef struct {
    int32_t legs, incoming, amplitude, reports_error, single_result;
    int32_t codes[MAX_LEGS];
    double masses[MAX_LEGS];         /* NaN where any is allowed */
    double born_factor, loop_factor; /* from the kernel's normalisation to the contract's */
    double fixed_alpha_s;            /* replaces the caller's value unless it is 0 */
    loop_kernel loop;                /* both are null unless Python runs in this process */
    tree_kernel tree;
    void *context;
} description;

/* A request, which its reply overwrites. A reply that has FAILED holds the reason in `text`. */
typedef struct {
    int32_t operation, status;
    int32_t label;
    int32_t changed;     /* the descriptions given so far no longer hold */
    int32_t has_fortran; /* the host has Fortran's runtime, so its calls come with lengths */
    int32_t lengths[2];  /* of the Fortran strings in the two halves of `text`, or 0 */
    int32_t count;       /* of `numbers` */
    double numbers[MAX_NUMBERS];
    description subprocess;
    char text[MAX_TEXT];
} message;

/* Start Python if need be, have it answer `request`, and return the reply's status. Hold the lock. */
int bridge_call(message *request);
int bridge_is_open(void);
void bridge_lock(void);
void bridge_unlock(void);

/* Print "tauline: error: ..." and end the program with status 2. */
void bridge_stop(const char *format, ...) __attribute__((noreturn, format(printf, 1, 2)));

#ifdef __cplusplus
}
#endif
#endif
