/* A source's mirror images in a shoebox (Allen and Berkley, 1979). */
#pragma once

#include "core/error.h"
#include "design/room/shoebox.h"

typedef struct {
    vector3 position;          /* in the room's coordinates */
    float gains[OCTAVE_BANDS]; /* of the pressure, by the reflections alone */
    unsigned order;            /* the number of reflections; 0 is the source itself */
} image_source;

typedef struct {
    size_t count;
    image_source *images;
} image_list;

typedef struct {
    vector3 centre;
    double radius; /* metres */
    size_t max_order;
} image_bounds;

/* Every image within the bounds that is not silent. Release `list->images` with free(). */
bool image_sources_find(const shoebox *room, vector3 source, image_bounds bounds, image_list *list,
                        vahd_error *error);
