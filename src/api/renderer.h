/* What the program needs of a vahd_renderer beyond the public header. */
#pragma once

#include "api/assembly.h"

/* vahd_renderer_create after its checks; here `options->headphones` is a path, or NULL for none. */
vahd_renderer *vahd_renderer_assemble(const filter_source *source,
                                      const vahd_renderer_options *options, vahd_error *error);
const filter_spectra *vahd_renderer_filters(const vahd_renderer *self);
