/* A whole bank at work: a voice for its early part, a late voice for each segment, and workers. */
#pragma once

#include "engine/fdl_set.h"
#include "engine/head_convolver.h"

/* As many workers as the work needs. */
#define WORKERS_AUTO VAHD_WORKERS_AUTO

typedef struct convolver convolver;

/* With `shared` NULL it has an intake of its own. The bank and `shared` must outlive it. */
convolver *convolver_create(const filter_spectra *filters, const fdl_set *shared,
                            const head_convolver_config *config, size_t workers, vahd_error *error);
void convolver_free(convolver *self);
/* The voice that chooses the filters. */
head_convolver *convolver_head(const convolver *self);
/* The blocks after convolver_restart whose output is not yet right. */
size_t convolver_warm_up(const convolver *self);

/* The rest is for the audio thread. */

/* Into its own intake. inputs: [inputs][block] */
void convolver_push(convolver *self, const float *const *inputs);
/* out: [EARS][block]. Returns the number of tasks that workers were late with. */
size_t convolver_render(convolver *self, angles pose, float *const *out);
/* After blocks of a shared intake without convolver_render. */
void convolver_restart(convolver *self);
