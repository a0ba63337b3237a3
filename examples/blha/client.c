/* One point of the process in order.lh. The exact numbers are -8/3, -4 and 4 (pi^2 - 8)/3 = 2.493. */
#include "tauline_olp.h"

#include <stdio.h>

int main(void)
{
    const double momenta[4][5] = {{50, 0, 0, 50, 0}, {50, 0, 0, -50, 0}, {50, 30, 0, 40, 0}, {50, -30, 0, -40, 0}};
    const double alpha_s = 0.118, zero = 0, mu = 100;
    const int label = 1;
    double result[4], accuracy;
    int status;

    OLP_Start("order.olc", &status);
    if (status != 1)
        return 1;
    OLP_SetParameter("alphas", &alpha_s, &zero, &status);
    OLP_EvalSubProcess2(&label, momenta[0], &mu, result, &accuracy);

    const double unit = result[3] * alpha_s / 6.283185307179586;
    printf("Born %.6e, and in units of Born alpha_s/2pi: %.4f/eps^2 %+.4f/eps %+.2f\n", result[3],
           result[0] / unit, result[1] / unit, result[2] / unit);
    return 0;
}
