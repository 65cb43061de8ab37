/* The built-in wording of the participant's page, in each language. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    const char *key, *en, *de, *fr, *es;
} phrase;

extern const phrase phrases[];
extern const size_t phrase_count;

/* `tag` may name a region, as in de-AT. NULL for a language that is not built in. */
const char *phrase_in(const phrase *self, const char *tag);
