/* One node of the scattering delay network: what the offline run (sdn.c) and the live room
 * (live_room.c) have in common. */
#pragma once

#include "design/room/sdn.h"

typedef struct {
    vector3 place;
    vector3 ray;  /* from the listener through the node to the source's mirror image */
    double delay; /* of the first reflection, in samples */
    size_t start; /* the whole samples of it that lie before the node */
    /* Their product is 1 / the length of the first reflection's path. */
    float source_gain, listener_gain;
} sdn_node;

sdn_node sdn_place_node(const shoebox *room, size_t side, sdn_ends ends, double rate);
/* In whole samples, at least one. */
size_t sdn_line_length(const sdn_node *from, const sdn_node *to, double rate);
/* The share of the pressure that a surface reflects. */
void sdn_reflection(const shoebox *room, size_t side, band_vector *reflection);

/* Isotropic scattering: each wave leaves as the node's pressure, 2/5 of the sum of all, less the
 * wave that came from there. Half of the source joins each, which makes that pressure its own.
 * `waves` has those that arrive from each other node, and gets those that leave for it. `scattered`
 * gets the pressure without the source's part. */
__attribute__((always_inline)) static inline void
sdn_scatter(size_t side, const band_vector *reflection, const band_vector *injected,
            band_vector waves[SURFACES], band_vector *scattered)
{
    band_vector sum = {0};
#pragma GCC unroll 6
    for (size_t from = 0; from < SURFACES; from++)
        if (from != side)
            sum += waves[from];
    *scattered = sum * (2.0F / (SURFACES - 1));
    const band_vector pressure = *scattered + *injected;
#pragma GCC unroll 6
    for (size_t to = 0; to < SURFACES; to++)
        if (to != side)
            waves[to] = *reflection * (pressure - waves[to] - *injected / 2);
}
