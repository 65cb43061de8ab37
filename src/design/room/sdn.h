/* The scattering delay network of a shoebox (De Sena, Hacihabiboglu, Cvetkovic and Smith, 2015): a
 * node on each surface, where the first reflection strikes it, and a delay line from every node to
 * every other. Each octave runs through a network of its own. See docs/sets/rooms.md. */
#pragma once

#include "core/error.h"
#include "design/room/shoebox.h"

/* Metres. The network is fed with 1 / distance from the source, which has no bound at a surface. */
#define SDN_CLEARANCE 0.25

/* In the room's coordinates. The listener is inside, and the source SDN_CLEARANCE inside. */
typedef struct {
    vector3 source, listener;
} sdn_ends;

/* What a node sends to the listener. */
typedef struct {
    vector3 direction; /* in which the listener sees the node, along the room's axes */
    double delay;      /* samples from the source's impulse to pressure[0], not negative */
    float (*pressure)[OCTAVE_BANDS]; /* [steps] */
} sdn_output;

/* The answer to an impulse that has a gain of 1 at 1 m. Call sdn_release even after a failure. */
bool sdn_run(const shoebox *room, sdn_ends ends, double rate, size_t steps,
             sdn_output outputs[SURFACES], vahd_error *error);
void sdn_release(sdn_output outputs[SURFACES]);

/* T30 in seconds of the reflections, measured on a run; infinite beyond about a minute. */
bool sdn_reverberation_times(const shoebox *room, sdn_ends ends, double times[OCTAVE_BANDS],
                             vahd_error *error);
/* Gives all surfaces the one absorption per band that has this result. */
bool sdn_set_reverberation_times(shoebox *room, sdn_ends ends, const double times[OCTAVE_BANDS],
                                 vahd_error *error);
