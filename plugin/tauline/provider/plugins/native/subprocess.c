#include "subprocess.h"

#include "bridge.h"
#include "installation.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Relative to the incoming energy. It passes rounding, and catches a wrong mass or a wrong label. */
static const double TOLERANCE = 1e-6;
static const double ROUNDING = 1e-13;

static message request;
static description *descriptions; /* by label; no legs means not yet known */
static int label_count;
static double calls, rejected_samples;

static void ask(enum operation operation, int label)
{
    request.operation = operation;
    request.label = label;
    if (bridge_call(&request) == FAILED)
        bridge_stop("%s", request.text);
}

int subprocess_declare(const char *order)
{
    bridge_lock();
    snprintf(request.text, MAX_TEXT, "%s", order);
    ask(DECLARE, 0);
    int label = request.label;
    bridge_unlock();
    return label;
}

void subprocess_forget(void)
{
    free(descriptions);
    descriptions = NULL;
    label_count = 0;
}

static const description *describe(int label)
{
    if (label >= 0 && label < label_count && descriptions[label].legs)
        return &descriptions[label];
    ask(DESCRIBE, label);
    if (label >= label_count) {
        descriptions = realloc(descriptions, ((size_t)label + 1) * sizeof *descriptions);
        if (!descriptions)
            bridge_stop("out of memory");
        memset(descriptions + label_count, 0, (size_t)(label + 1 - label_count) * sizeof *descriptions);
        label_count = label + 1;
    }
    descriptions[label] = request.subprocess;
    return &descriptions[label];
}

/* Comparisons are written so that a NaN fails them. */
static void check_momenta(int label, const description *process, const double *momenta)
{
    double energy = 0, balance[4] = {0};
    for (int leg = 0; leg < process->legs; leg++) {
        const double *p = momenta + 4 * leg;
        if (!(p[0] > 0 && isfinite(p[0] + p[1] + p[2] + p[3])))
            bridge_stop("label %d: leg %d is (%g, %g, %g, %g); expected finite momenta with positive energy",
                        label, leg + 1, p[0], p[1], p[2], p[3]);
        energy += leg < process->incoming ? p[0] : 0;
        for (int axis = 0; axis < 4; axis++)
            balance[axis] += leg < process->incoming ? p[axis] : -p[axis];
    }
    for (int axis = 0; axis < 4; axis++)
        if (!(fabs(balance[axis]) <= TOLERANCE * energy))
            bridge_stop("label %d: the momenta miss balance by %.3g GeV; is the contract for this process?",
                        label, fabs(balance[axis]));
    for (int leg = 0; leg < process->legs; leg++) {
        const double *p = momenta + 4 * leg, mass = process->masses[leg];
        double square = p[0] * p[0] - p[1] * p[1] - p[2] * p[2] - p[3] * p[3];
        double allowed = TOLERANCE * energy * energy;
        /* However light a quark is, its poles differ from those of a massless one. */
        if (abs(process->codes[leg]) <= 6 && mass > 0)
            allowed = fmin(allowed, mass * mass / 2 + ROUNDING * p[0] * p[0]);
        if (!isnan(mass) && !(fabs(square - mass * mass) <= allowed))
            bridge_stop("label %d: leg %d has a mass of %.8g GeV, but the parameter mass(%d) is %.8g", label,
                        leg + 1, copysign(sqrt(fabs(square)), square), abs(process->codes[leg]), mass);
    }
}

static const double *evaluate_in_python(int label, int legs, const double *momenta, double mu, double alpha_s)
{
    request.count = 2 + 4 * legs;
    request.numbers[0] = mu;
    request.numbers[1] = alpha_s;
    memcpy(request.numbers + 2, momenta, 4 * (size_t)legs * sizeof *momenta);
    ask(EVALUATE, label);
    return request.numbers;
}

static double evaluate_loop(int label, const description *process, const double *momenta, double mu,
                            double alpha_s, double *result)
{
    if (!(mu > 0 && isfinite(mu)))
        bridge_stop("label %d: the scale mu is %g; expected a positive number in GeV", label, mu);
    double direct[KERNEL_RESULTS];
    const double *loop = direct;
    /* Where the kernel fails, Python finds the reason. */
    if (!process->loop || process->loop(process->context, momenta, mu, alpha_s, direct) != 0 ||
        !isfinite(direct[BORN] + direct[DOUBLE_POLE] + direct[SINGLE_POLE] + direct[FINITE]))
        loop = evaluate_in_python(label, process->legs, momenta, mu, alpha_s);
    rejected_samples += loop[REJECTED];
    result[0] = process->loop_factor * loop[DOUBLE_POLE];
    result[1] = process->loop_factor * loop[SINGLE_POLE];
    result[2] = process->loop_factor * loop[FINITE];
    result[3] = process->born_factor * loop[BORN];
    return process->reports_error && loop[FINITE] != 0 ? fabs(loop[FINITE_ERROR] / loop[FINITE]) : 0;
}

/* Write a square of trees in the layout of the BLHA, and return whether compiled code could give it. */
static int evaluate_tree(const description *process, const double *momenta, double alpha_s, double *result)
{
    double square[2 * MAX_LEGS * MAX_LEGS];
    const double factor = process->born_factor;
    const int legs = process->legs;
    if (!process->tree || process->tree(process->context, momenta, alpha_s, square) != 0)
        return 0;
    if (process->amplitude == COLOUR_CORRELATED) {
        for (int j = 1; j < legs; j++)
            for (int i = 0; i < j; i++)
                *result++ = factor * square[i * legs + j];
    } else if (process->amplitude == SPIN_CORRELATED) {
        /* The kernel's state of negative helicity is minus the conjugate of that of OLP_Polvec. */
        for (int j = 0; j < legs; j++)
            for (int i = 0; i < legs; i++)
                for (int part = 0; part < 2; part++)
                    *result++ = -factor * square[2 * (i * legs + j) + part];
    } else {
        result[0] = factor * square[0];
        if (!process->single_result) {
            result[1] = result[2] = 0;
            result[3] = result[0];
        }
    }
    return 1;
}

/* POWHEG passes 1 and multiplies by the couplings itself, without ordering that they be stripped. */
static void note_unit_coupling(int label)
{
    static int told;
    if (STANDS_IN_FOR_GOSAM)
        bridge_stop("label %d: alpha_s is 1, but the couplings are not stripped; add one=gs,e to gosam.rc", label);
    if (!told++)
        fputs("tauline: notice: alpha_s is 1, but the result holds all couplings; "
              "to strip them, order 'OperationMode CouplingsStrippedOff'\n",
              stderr);
}

double subprocess_evaluate(int label, const double *momenta, double mu, double alpha_s, double *result)
{
    bridge_lock();
    const description *process = describe(label);
    double vectors[4 * MAX_LEGS], accuracy = 0;
    for (int leg = 0; leg < process->legs; leg++)
        memcpy(vectors + 4 * leg, momenta + 5 * leg, 4 * sizeof *vectors);
    check_momenta(label, process, vectors);
    if (process->fixed_alpha_s != 0)
        alpha_s = process->fixed_alpha_s;
    else if (!(alpha_s > 0 && isfinite(alpha_s)))
        bridge_stop("label %d: alpha_s is %g; pass it, or set 'alphas' with OLP_SetParameter", label, alpha_s);
    else if (alpha_s == 1)
        note_unit_coupling(label);

    if (process->amplitude == LOOP) {
        accuracy = evaluate_loop(label, process, vectors, mu, alpha_s, result);
    } else if (!evaluate_tree(process, vectors, alpha_s, result)) {
        /* The accuracy and the number of rejected samples follow the result. */
        const double *reply = evaluate_in_python(label, process->legs, vectors, mu, alpha_s);
        memcpy(result, reply, (size_t)(request.count - 2) * sizeof *result);
        accuracy = reply[request.count - 2];
        rejected_samples += reply[request.count - 1];
    }
    calls += 1;
    bridge_unlock();
    return accuracy;
}

__attribute__((destructor)) static void report_rejected_samples(void)
{
    if (rejected_samples > 0)
        fprintf(stderr, "tauline: %.0f loop samples in %.0f calls were left out as numerically unstable\n",
                rejected_samples, calls);
}
