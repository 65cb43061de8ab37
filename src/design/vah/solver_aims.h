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
    size_t adjacent_count[LANES], adjacent[LANES][ADJACENT]; /* the numbers of pairs */
} coupled_batch;

void coupled_batch_find_adjacent(coupled_batch *self);

/* Fills phases[directions] with which to start a bin, from the errors of the bin below. */
void aims_starting_phases(const coupled_batch *all, size_t index, size_t bin, lanes *phases);
/* Fills aims[bins][directions] of all[index]. */
bool aims_find(const coupled_batch *all, size_t index, cell_aim *aims, vahd_error *error);
