/* What each method asks of the response to one direction at one frequency. Each function moves
 * responses to where their cost plus the squared distance moved is least (a proximal step). */
#pragma once

#include "design/vah/solver_lanes.h"

#include <stddef.h>

typedef struct {
    lanes phase;        /* of the target, with magnitude 1 */
    float level[LANES]; /* its magnitude, above zero */
    float floor[LANES]; /* the least magnitude to aim at */
} target_cell;

/* The allowed annular sector of the complex plane, and the cost of lying outside it. */
typedef struct {
    float upper_bound;    /* the largest magnitude to aim at, over the target's */
    float cosine, sine;   /* of the largest phase error; cosine < -1 for any */
    float squared_weight; /* the weight of the squared error */
    /* The slopes of the costs of wrong level and wrong phase, for targets of RMS 1. */
    float level_slope, phase_slope;
    /* The share of the floor that is kept at any cost: a response near zero has no phase. */
    float hard_floor;
} sector_cost;

void sector_prox(sector_cost cost, const target_cell *targets, const lanes *from, size_t count,
                 lanes *to);

/* What the extended problem changes in a cell's cost, from one round of iterations to the next. */
typedef struct {
    lanes phase; /* the middle of the sector, with magnitude 1 */
    /* Factors on the slope of the cost of a wrong level. */
    float too_loud[LANES], too_soft[LANES];
    float pull[LANES]; /* the share of the way to the aim that each step goes, below 1 */
} cell_aim;

/* As sector_prox(), with each cell's own sector and slopes. */
void aimed_prox(sector_cost cost, const target_cell *targets, const cell_aim *aims,
                const lanes *from, size_t count, lanes *to);

/* The cost alpha |log10(response / target)|^2 + (1 - alpha) |response - target|^2. */
void logarithmic_prox(float alpha, const target_cell *targets, const lanes *from, size_t count,
                      lanes *to);
