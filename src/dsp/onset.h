/* Band-limited interpolation rings ahead of a response's onset. Where the ringing would begin
 * before time 0, cutting it off changes the level at every frequency, and keeping it adds latency.
 * Here it is folded into the first samples instead: as in a noise-shaping quantiser, each early
 * sample is set to zero and its error passed on, through a filter that moves it above a given band.
 */
#pragma once

#include <stddef.h>

enum {
    ONSET_SPAN = 32 /* samples from time 0 that folding changes */
};

/* A log names its method by this number, so that a replay has the filters that were heard. */
typedef enum {
    ONSET_FOLDED = 1,  /* with a wider accurate band, and without dsp/onset_level.h */
    ONSET_LEVELLED = 2 /* the default */
} onset_method;

/* For the whole process: set it only while nothing is being loaded. */
void onset_set_method(onset_method method);
onset_method onset_get_method(void);

typedef struct {
    double feedback[ONSET_SPAN];
} onset_folder;

/* `band` is the part of the spectrum that holds signal, as a fraction of half the sample rate. The
 * lower 85 % of it is kept accurate. */
onset_folder onset_folder_design(double band);
/* samples: [lead + ONSET_SPAN] or more, with time 0 at `lead`. Only those from there on are of use
 * afterwards. */
void onset_fold(const onset_folder *folder, float *samples, size_t lead);
