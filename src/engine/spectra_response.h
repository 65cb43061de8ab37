/* The taps of a prepared filter, read back from its spectra in time proportional to its length. An
 * impulse through the engine would meet every partition in every block. */
#pragma once

#include "engine/filter_spectra.h"

/* ears: [EARS][the bank's taps]. */
bool filter_spectra_read_response(const filter_spectra *filters, size_t position, size_t input,
                                  float *ears, vahd_error *error);
