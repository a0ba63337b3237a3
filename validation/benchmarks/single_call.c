/* Time OLP_SetParameter and OLP_EvalSubProcess2 for label 1 of order.lh, on the four-leg points in a file. */
#include "tauline_olp.h"

#include <stdio.h>
#include <time.h>

enum { POINTS = 20000, REPEATS = 3 };
static double momenta[POINTS][4][5];

int main(int count, char **words)
{
    const double alpha_s = 0.118, zero = 0, mu = 100;
    const int label = 1;
    /* A child's time is not on our CPU clock. */
    const clockid_t clock = count > 1 && words[1][0] == 'w' ? CLOCK_MONOTONIC : CLOCK_PROCESS_CPUTIME_ID;
    FILE *file = fopen("momenta.bin", "rb");
    int status, points = file ? (int)fread(momenta, sizeof *momenta, POINTS, file) : 0;
    OLP_Start("order.lh", &status);
    if (status != 1 || !points)
        return 1;

    double least = 1e9, result[4], accuracy;
    for (int repeat = 0; repeat <= REPEATS; repeat++) {
        struct timespec start, end;
        clock_gettime(clock, &start);
        for (int point = 0; point < points; point++) {
            OLP_SetParameter("alphas", &alpha_s, &zero, &status);
            OLP_EvalSubProcess2(&label, momenta[point][0], &mu, result, &accuracy);
        }
        clock_gettime(clock, &end);
        double seconds = (double)(end.tv_sec - start.tv_sec) + 1e-9 * (double)(end.tv_nsec - start.tv_nsec);
        least = seconds < least ? seconds : least;
    }
    printf("%g %.17g\n", least / points, result[2]);
    return 0;
}
