/* What a set's file says about where it was measured, beyond what playing it needs. */
#pragma once

#include "formats/set_file.h"

typedef struct {
    /* For each input of the loaded set: metres from the listener's first place, or 0,0,0 if the
     * file does not say. They are loudspeakers, or the microphones of array weights. */
    vector3 inputs[MAX_INPUTS];
    bool is_free_field; /* the file says that there was no room */
} set_places;

/* For the set that `request` loaded, whose --emitter, --front and --mirror apply. Labels that are
 * missing or faulty are no error: they stay unknown. */
void set_places_read(const set_request *request, set_shape shape, set_places *places);
