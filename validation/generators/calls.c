/* Call the first LABELS labels of contract.olc at the point in momenta.bin, each for SECONDS or at least once.
 * Usage: calls LABELS SECONDS MU ALPHA_S
 * Each label gets a line: the CPU seconds up to its first answer, those of one more call, and the result.
 */
#include "tauline_olp.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { ROOM = 200 };

static double cpu_seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }

int main(int count, char **words)
{
    double momenta[ROOM];
    FILE *file = fopen("momenta.bin", "rb");
    if (count != 5 || !file || !fread(momenta, sizeof *momenta, ROOM, file))
        return 1;
    const double duration = atof(words[2]), mu = atof(words[3]), alpha_s = atof(words[4]);
    int status;
    OLP_Start("contract.olc", &status);
    for (int label = 1; label <= atoi(words[1]); label++) {
        double result[ROOM] = {0}, seconds = 0;
        OLP_EvalSubProcess(label, momenta, mu, &alpha_s, result);
        printf("%g ", cpu_seconds());
        for (long calls = 1; seconds * (double)calls < duration; calls *= 2) {
            const double start = cpu_seconds();
            for (long call = 0; call < calls; call++)
                OLP_EvalSubProcess(label, momenta, mu, &alpha_s, result);
            seconds = (cpu_seconds() - start) / (double)calls;
        }
        printf("%g", seconds);
        for (int index = 0; index < ROOM; index++)
            printf(" %.17g", result[index]);
        printf("\n");
    }
    return 0;
}
