/* Sounds from samples, and a player's output block by block. */
#pragma once

#include "mixer/player.h"

enum {
    TEST_RATE = 48000,
    TEST_BLOCK = 64,
    TEST_INPUTS = 8
};

typedef struct {
    float samples[TEST_INPUTS][TEST_BLOCK];
    bool ended;
} played_block;

/* Through a file, which is deleted before this returns. */
sound *sound_from(const float *interleaved, size_t frames, size_t channels, double file_rate);
/* Live input k carries the constant (k + 1) / 8. */
played_block play_block(player *transport, bool stalled);
