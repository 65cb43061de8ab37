/* The files of a scene, made ready. Each is held once, however many conditions and scenes use it.
 */
#pragma once

#include "engine/filter_spectra.h"
#include "scene/scene.h"
#include "scene/sound.h"

typedef struct assets assets;

/* Until assets_seal, unchanged files are shared with `other`, which may be NULL. */
assets *assets_create(double rate, size_t block, const assets *other, progress *listener,
                      vahd_error *error);
void assets_seal(assets *self);
/* Accepts NULL. */
void assets_free(assets *self);

/* What these return lasts as long as `self`. */
const filter_spectra *assets_filters(assets *self, const condition_options *options,
                                     vahd_error *error);
const filter_spectra *assets_headphones(assets *self, const condition_options *options,
                                        vahd_error *error);
/* For loudspeaker `index` of the condition: a set whose left ear is the equaliser. */
const filter_spectra *assets_equaliser(assets *self, const scene_condition *description,
                                       size_t index, vahd_error *error);
sound *assets_sound(assets *self, const scene *description, const scene_stimulus *stimulus,
                    vahd_error *error);

/* Of all filters. */
double assets_bytes(const assets *self);
