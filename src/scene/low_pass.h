/* The stimulus key `low-pass`. */
#pragma once

#include "scene/sound.h"

/* Flat within 0.01 dB up to `edge`, in Hz, and 70 dB down from 8/7 of it, with no delay. If
 * `is_periodic`, the sound's end leads into its start; otherwise silence surrounds it. */
sound *low_pass_sound(sound *original, double edge, bool is_periodic, double rate,
                      progress *listener, vahd_error *error);
