/* A BLHA client that takes one call a line from standard input and prints one line for each.
 * With -DFORTRAN it calls as a Fortran program does: by reference, with blank-padded strings and no NUL.
 */
#define _GNU_SOURCE
#include "tauline_olp.h"

#include <fenv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ROOM = 256 };
static const double UNTOUCHED = -7e77;

#ifdef FORTRAN
#ifdef POWHEG
void olp_start_(const char *, int *, const int *, const int *, size_t);
#define olp_start_(file, status, length) olp_start_(file, status, &count, &count, length)
#else
void olp_start_(const char *, int *, size_t);
#endif
void olp_order_(const char *, const char *, int *, size_t, size_t);
void olp_info_(char *, char *, char *, size_t, size_t, size_t);
void olp_option_(const char *, int *, size_t);
void olp_setparameter_(const char *, const double *, const double *, int *, size_t);
void olp_printparameter_(const char *, size_t);
void olp_evalsubprocess_(const int *, const double *, const double *, const double *, double *);
void olp_evalsubprocess2_(const int *, const double *, const double *, double *, double *);
void olp_polvec_(const double *, const double *, double *);
void olp_finalize_(void);

/* With -DTIGHT there are no blanks, and what follows a string could be a part of it. */
#ifdef TIGHT
#define LENGTH(text) strlen(text)
#else
#define LENGTH(text) 60
#endif

static char *padded(const char *text)
{
    char *copy = malloc(LENGTH(text) + 8);
    sprintf(copy, "%-*s%s", (int)LENGTH(text), text, strchr(text, '=') ? "e-03" : "s");
    return copy;
}

#define OLP_Start(file, status) olp_start_(padded(file), status, LENGTH(file))
#define OLP_Order(order, file, status) olp_order_(padded(order), padded(file), status, LENGTH(order), LENGTH(file))
#define OLP_Option(text, status) olp_option_(padded(text), status, LENGTH(text))
#define OLP_SetParameter(name, re, im, status) olp_setparameter_(padded(name), re, im, status, LENGTH(name))
#define OLP_PrintParameter(file) olp_printparameter_(padded(file), LENGTH(file))
#define OLP_EvalSubProcess(label, p, mu, alpha_s, result) olp_evalsubprocess_(&label, p, &mu, alpha_s, result)
#define OLP_EvalSubProcess2 olp_evalsubprocess2_
#define OLP_Info(name, version, text) olp_info_(name, version, text, 15, 15, 255)
#define OLP_Polvec olp_polvec_
#define OLP_Finalize olp_finalize_
#endif

static const char *word(void) { return strtok(NULL, " \n"); }

int main(void)
{
#if defined FORTRAN && defined __GLIBC__
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
#endif
    char line[8192];
    while (fgets(line, sizeof line, stdin)) {
        const char *call = strtok(line, " \n"), *text = word();
        const char *second = strcmp(call, "order") ? NULL : word();
        double numbers[ROOM], result[ROOM], accuracy = UNTOUCHED, zero = 0;
        int count = 0, status = -9, label = atoi(text);
        for (const char *number = word(); number; number = word())
            numbers[count++] = atof(number);
        for (int index = 0; index < ROOM; index++)
            result[index] = UNTOUCHED;

        if (!strcmp(call, "start"))
            OLP_Start(text, &status);
        else if (!strcmp(call, "order"))
            OLP_Order(text, second, &status);
        else if (!strcmp(call, "option"))
            OLP_Option(text, &status);
        else if (!strcmp(call, "set"))
            OLP_SetParameter(text, numbers, &zero, &status);
        else if (!strcmp(call, "print"))
            OLP_PrintParameter(text);
        else if (!strcmp(call, "blha1")) /* label, mu, alpha_s, momenta */
            OLP_EvalSubProcess(label, numbers + 2, numbers[0], numbers + 1, result);
        else if (!strcmp(call, "blha2")) /* label, mu, momenta */
            OLP_EvalSubProcess2(&label, numbers + 1, numbers, result, &accuracy);
        else if (!strcmp(call, "polvec"))
            OLP_Polvec(numbers, numbers + 4, result);
        else if (!strcmp(call, "finalize"))
            OLP_Finalize();
        else if (!strcmp(call, "info")) {
            char name[15], version[15], message[255];
            OLP_Info(name, version, message);
            printf("%s %s", name, version);
        }

        if (status != -9)
            printf("%d", status);
        for (int index = 0; index < ROOM; index++)
            if (result[index] != UNTOUCHED)
                printf("%.17g ", result[index]);
        if (accuracy != UNTOUCHED)
            printf("%.17g", accuracy);
        printf("\n");
        fflush(stdout);
    }
    return 0;
}
