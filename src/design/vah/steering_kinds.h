/* Shared by the files that make steering vectors. */
#pragma once

#include "design/vah/steering.h"

/* With room for `directions`, and a copy of the positions. */
steering *steering_allocate(steering_kind kind, double rate, size_t directions,
                            const vector3 *positions, size_t microphones, vahd_error *error);

/* steering_spectra for STEERING_MEASURED. */
bool steering_measured_spectra(const steering *self, size_t size, double complex *spectra,
                               vahd_error *error);
