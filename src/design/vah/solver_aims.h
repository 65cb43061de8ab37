/* Where the extended problem steers each cell in the next round. Above 2 kHz the phase is free, but
 * its error against the head's phase must be about that of the neighbouring orientations, so that
 * they add up in a crossfade, and of the neighbouring frequencies, so that the group delay is the
 * head's. A wrong level costs more the further its band is off, which bounds the outliers. */
#pragma once

#include "design/vah/solver_batch.h"

enum {
    ADJACENT = 4 /* orientations: one on each side in yaw, and in pitch */
};

/* A batch as the others see it. */
typedef struct {
    batch *pairs;
    /* [bins][directions]: the responses, turned back by their targets' phases. */
    lanes *errors;
    float (*dips)[LANES]; /* [bins][directions]: how far the fades have dipped in recent rounds */
    lanes *gathered;      /* [3 * directions]: scratch */
    size_t adjacent_count[LANES], adjacent[LANES][ADJACENT]; /* the numbers of pairs */
} coupled_batch;

/* Release it after a failure too. */
bool coupled_batch_init(coupled_batch *self, const design_problem *problem, size_t index,
                        vahd_error *error);
void coupled_batch_release(coupled_batch *self);

/* Fills phases[directions] with which to start a bin, from the errors of the bin below. */
void aims_starting_phases(const coupled_batch *all, size_t index, size_t bin, lanes *phases);
/* Fills aims[bins][directions] of all[index]. */
bool aims_find(const coupled_batch *all, size_t index, cell_aim *aims, vahd_error *error);
