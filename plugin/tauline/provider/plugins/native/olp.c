/* The BLHA functions, under their C and their Fortran names. */
#define _GNU_SOURCE
#pragma GCC visibility push(default)
#include "olp.h"
#pragma GCC visibility pop

#include "bridge.h"
#include "installation.h"
#include "subprocess.h"

#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))

enum { MAX_WORD = MAX_TEXT / 2 - 1 };

static message request;
static double current_alpha_s;
static int started;
/* The assignment that was the last request, if making it again would change nothing. */
static char standing_option[MAX_WORD + 1];
static int32_t standing_length;

/* Return the hidden length of a Fortran string, or 0 if this is what a caller left in a register. */
static size_t plausible(size_t length) { return length <= MAX_WORD ? length : 0; }

/* Put a string into one half of the request. What follows the hidden length is needed only if that turns out
 * not to be one, and is read no further than the end of the memory page. */
static void put_string(int half, const char *text, size_t length)
{
    size_t readable = MAX_WORD;
    if ((length = plausible(length))) {
        size_t page = (size_t)sysconf(_SC_PAGESIZE);
        size_t to_end = length + (page - ((uintptr_t)text + length) % page) % page;
        readable = to_end < readable ? to_end : readable;
    }
    memcpy(request.text + half * (MAX_WORD + 1), text, strnlen(text, readable));
    request.lengths[half] = (int32_t)length;
}

static void begin(enum operation operation, const char *text, size_t length)
{
    bridge_lock();
    request.operation = operation;
    request.count = 0;
    request.has_fortran =
        length && (dlsym(RTLD_DEFAULT, "_gfortran_set_args") || dlsym(RTLD_DEFAULT, "for_rtl_init_"));
    memset(request.text, 0, MAX_TEXT);
    put_string(0, text, length);
}

/* Send the request. The reply may hold a new alpha_s. */
static int finish(void)
{
    int status = bridge_call(&request);
    /* The generators that use GoSam go on whatever the status says. */
    if (status == FAILED && STANDS_IN_FOR_GOSAM)
        bridge_stop("%s", request.text);
    if (status == FAILED)
        fprintf(stderr, "tauline: error: %s\n", request.text);
    else if (request.count == 1)
        current_alpha_s = request.numbers[0];
    if (request.changed)
        subprocess_forget();
    *standing_option = '\0';
    if (request.operation == OPTION && status == DONE && request.count == 0) {
        memcpy(standing_option, request.text, sizeof standing_option);
        standing_length = request.lengths[0];
    }
    bridge_unlock();
    return status;
}

static int start(const char *contract, size_t length)
{
    started = 1;
    begin(START, contract, length);
    return finish();
}

static int order(const char *order_file, size_t length, const char *contract, size_t contract_length)
{
    begin(ORDER, order_file, length);
    put_string(1, contract, contract_length);
    return finish() == DONE ? 1 : -1;
}

static int set_parameter(const char *name, size_t length, double real, const double *imaginary)
{
    /* Generators set the coupling before each point, so it does not go through Python. */
    int is_alpha_s = (length == 0 || length >= 6) && strncasecmp(name, "alphas", 6) == 0 &&
                     (length == 6 || name[6] == '\0' || name[6] == ' ');
    if (is_alpha_s && real > 0 && real < 1e3 && !(imaginary && *imaginary != 0)) {
        current_alpha_s = real;
        return DONE;
    }
    begin(SET, name, length);
    request.numbers[request.count++] = real;
    request.numbers[request.count++] = imaginary ? *imaginary : 0;
    return finish();
}

static int option(const char *assignment, size_t length)
{
    begin(OPTION, assignment, length);
    /* POWHEG repeats one assignment before each point. */
    if (*standing_option && request.lengths[0] == standing_length && !strcmp(request.text, standing_option)) {
        bridge_unlock();
        return DONE;
    }
    return finish();
}

static void print_parameters(const char *file, size_t length)
{
    begin(PRINT, file, length);
    finish();
}

void OLP_Start(const char *contract, int *status) { *status = start(contract, 0); }

void OLP_Order(const char *order_file, const char *contract, int *status)
{
    *status = order(order_file, 0, contract, 0);
}

void OLP_Info(char name[15], char version[15], char text[255])
{
    snprintf(name, 15, "tauline");
    snprintf(version, 15, "%.14s", TAULINE_VERSION);
    snprintf(text, 255, "One-loop QCD amplitudes by numerical convolution of trees. The Born and the poles "
                        "are exact; the finite part is an unbiased Monte Carlo estimate.");
}

void OLP_SetParameter(const char *name, const double *real, const double *imaginary, int *status)
{
    *status = set_parameter(name, 0, *real, imaginary);
}

void OLP_Option(const char *assignment, int *status) { *status = option(assignment, 0); }

void OLP_PrintParameter(const char *file) { print_parameters(file, 0); }

void OLP_EvalSubProcess(int label, const double *momenta, double mu, const double *alpha_s, double *result)
{
    subprocess_evaluate(label, momenta, mu, alpha_s ? *alpha_s : current_alpha_s, result);
}

void OLP_EvalSubProcess2(const int *label, const double *momenta, const double *mu, double *result,
                         double *accuracy)
{
    double reached = subprocess_evaluate(*label, momenta, *mu, current_alpha_s, result);
    if (accuracy)
        *accuracy = reached;
}

static double minkowski(const double *a, const double *b)
{
    return a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3];
}

/* (0, -e1 - i e2)/sqrt(2) with the e1 and e2 of amplitudes/wavefunctions.py, plus the multiple of the momentum
 * that makes it orthogonal to the reference. */
void OLP_Polvec(const double *p, const double *reference, double *polarisation)
{
    const double size = sqrt(p[1] * p[1] + p[2] * p[2] + p[3] * p[3]), overlap = minkowski(p, reference);
    if (!(isfinite(overlap) && overlap != 0 && p[0] > 0 && size > 0))
        bridge_stop("OLP_Polvec needs a momentum of positive energy and a reference not collinear to it");
    const double x = p[1] / size, y = p[2] / size, z = p[3] / size;
    const double sign = z < 0 ? -1 : 1, slope = -1 / (sign + z);
    const double basis[2][4] = {{0, 1 + sign * x * x * slope, sign * x * y * slope, -sign * x},
                                {0, x * y * slope, sign + y * y * slope, -y}};
    for (int part = 0; part < 2; part++) {
        const double shift = minkowski(basis[part], reference) / overlap;
        for (int axis = 0; axis < 4; axis++)
            polarisation[2 * axis + part] = -M_SQRT1_2 * (basis[part][axis] - shift * p[axis]);
    }
}

void OLP_Finalize(void)
{
    if (bridge_is_open()) {
        begin(FINALIZE, "", 0);
        finish();
    }
}

/* Sherpa loads the library, finds no contract, and goes on with a virtual of zero. This is our only chance
 * to say so. The symbol is Sherpa's ATOOLS::rpa. */
__attribute__((destructor)) static void warn_of_missing_contract(void)
{
    if (!started && !STANDS_IN_FOR_GOSAM && dlsym(RTLD_DEFAULT, "_ZN6ATOOLS3rpaE"))
        fputs("\ntauline: WARNING: Sherpa found no contract and never called tauline.\n"
              "tauline: ANY CROSS SECTION OF THIS RUN LACKS ITS VIRTUAL PART.\n"
              "tauline: Run 'tauline contract OLE_order.lh --output OLE_contract.lh', then Sherpa again.\n",
              stderr);
}

/* Fortran passes the length of each string after the other arguments. A caller written in C may not. */

/* POWHEG passes the addresses of two more integers before the length. */
EXPORTED void olp_start_(const char *contract, int *status, size_t third, size_t fourth, size_t fifth)
{
    *status = start(contract, third > MAX_WORD && fourth > MAX_WORD ? fifth : third);
}

EXPORTED void olp_order_(const char *order_file, const char *contract, int *status, size_t length,
                         size_t contract_length)
{
    *status = order(order_file, length, contract, contract_length);
}

/* Write no further than the hidden length, and fill what is left of the standard size with blanks. */
static void give_string(char *target, size_t length, const char *text, size_t size)
{
    size = plausible(length) && length < size ? length : size;
    memset(target, ' ', size);
    snprintf(target, size, "%s", text);
}

EXPORTED void olp_info_(char *name, char *version, char *text, size_t name_length, size_t version_length,
                        size_t text_length)
{
    char given[3][255];
    OLP_Info(given[0], given[1], given[2]);
    give_string(name, name_length, given[0], 15);
    give_string(version, version_length, given[1], 15);
    give_string(text, text_length, given[2], 255);
}

EXPORTED void olp_setparameter_(const char *name, const double *real, const double *imaginary, int *status,
                                size_t length)
{
    *status = set_parameter(name, length, *real, imaginary);
}

EXPORTED void olp_option_(const char *assignment, int *status, size_t length)
{
    *status = option(assignment, length);
}

EXPORTED void olp_printparameter_(const char *file, size_t length) { print_parameters(file, length); }

EXPORTED void olp_evalsubprocess_(const int *label, const double *momenta, const double *mu,
                                  const double *alpha_s, double *result)
{
    OLP_EvalSubProcess(*label, momenta, *mu, alpha_s, result);
}

EXPORTED void olp_evalsubprocess2_(const int *label, const double *momenta, const double *mu, double *result,
                                   double *accuracy)
{
    OLP_EvalSubProcess2(label, momenta, mu, result, accuracy);
}

EXPORTED void olp_polvec_(const double *momentum, const double *reference, double *polarisation)
{
    OLP_Polvec(momentum, reference, polarisation);
}

EXPORTED void olp_finalize_(void) { OLP_Finalize(); }
