/* A JACK client that plays test signals at out_left and out_right, past all gains and filters. */
#pragma once

#include "jack/backend.h"

typedef struct generator generator;

typedef struct {
    size_t ear;
    bool is_tone; /* a sine of 1 kHz; else white noise */
    double peak;  /* dB re full scale */
} test_signal;

/* It is silent and unconnected. */
generator *generator_open(vahd_error *error);
/* Accepts NULL. */
void generator_close(generator *self);
backend *generator_client(const generator *self);
/* The full name of out_left. */
const char *generator_left_port(const generator *self);

/* Fades in. The generator must be silent. */
void generator_play(generator *self, test_signal signal);
/* Returns once it has faded out. */
void generator_stop(generator *self);
