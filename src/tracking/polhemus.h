/* The Polhemus Fastrak and Patriot, with the text records of their factory settings. */
#pragma once

#include "tracking/sample.h"

#include <stddef.h>

typedef struct {
    const char *model; /* "fastrak" or "patriot" */
    int station;
    char error_code; /* a blank for none */
    quaternion orientation;
    vector3 position; /* metres */
} polhemus_record;

/* `line` is without its CR LF. */
bool polhemus_parse(const char *line, size_t length, polhemus_record *record);
