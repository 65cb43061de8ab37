#include "formats/set_places.h"

#include "formats/sofa/sofa_layout.h"
#include "formats/wav_set.h"

#include <stdlib.h>
#include <string.h>

static const double beside_source = 0.3; /* metres */
/* SOFA's default, which writers leave standing when they place the emitters. */
static const vector3 default_source = {1, 0, 0};

/* Emitters are given along the source's own axes, on which files disagree. So a place is known only
 * if one of the two positions says nearly all. */
static vector3 place_of(sofa_point listener, sofa_point source, sofa_point emitter)
{
    const vector3 from = sofa_point_position(listener);
    const vector3 centre = sofa_point_position(source);
    if (source.radius > 0 && emitter.radius < beside_source)
        return vector_subtract(centre, from);
    const bool is_unset =
        source.radius == 0 || vector_length(vector_subtract(centre, default_source)) < 1e-6;
    return is_unset && emitter.radius > 0 ? vector_subtract(sofa_point_position(emitter), from)
                                          : (vector3){0};
}

static void read_inputs(const sofa_file *file, const set_request *request, size_t count,
                        vector3 *inputs)
{
    const size_t first = request->emitter ? request->emitter - 1 : 0;
    sofa_layout layout = {0};
    sofa_point *listeners = sofa_read_points(file, "ListenerPosition", "M", NULL);
    sofa_point *sources = sofa_read_points(file, "SourcePosition", "M", NULL);
    sofa_point *emitters = sofa_read_points(file, "EmitterPosition", "ME", NULL);
    if (listeners && sources && emitters && sofa_layout_find(file, request, &layout, NULL) &&
        first + count <= layout.sources * file->emitters)
        for (size_t i = 0; i < count; i++) {
            const size_t m = layout.measurement[(first + i) / file->emitters];
            inputs[i] = place_of(listeners[m], sources[m],
                                 emitters[m * file->emitters + (first + i) % file->emitters]);
        }
    sofa_layout_release(&layout);
    free(listeners);
    free(sources);
    free(emitters);
}

void set_places_read(const set_request *request, set_shape shape, set_places *places)
{
    memset(places, 0, sizeof *places);
    for (size_t i = 0; request->layout == LAYOUT_HESUVI && i < shape.inputs; i++) {
        const double azimuth = hesuvi_inputs[request->emitter ? request->emitter - 1 : i].azimuth;
        places->inputs[i] = vector_from_direction(request->mirror ? -azimuth : azimuth, 0);
    }
    bool is_sofa = false;
    sofa_file *file = detect_sofa(request->path, &is_sofa, NULL) && is_sofa
                          ? sofa_open(request->path, NULL)
                          : NULL;
    if (!file)
        return;
    /* SimpleFreeFieldHRIR must say "free field", so our own files tell a room by its description.
     */
    netcdf_text room, ours = {""}, description = {""};
    if (netcdf_attribute(file->container, NULL, "VahdFormat", &ours, NULL) && *ours.text)
        netcdf_attribute(file->container, NULL, "RoomDescription", &description, NULL);
    places->is_free_field = netcdf_attribute(file->container, NULL, "RoomType", &room, NULL) &&
                            strcmp(room.text, "free field") == 0 && !*description.text;
    if (shape.kind == SET_ORIENTATIONS && shape.inputs <= MAX_INPUTS)
        read_inputs(file, request, shape.inputs, places->inputs);
    const quaternion turn = quaternion_from_angles((angles){-request->front.yaw, 0, 0});
    for (size_t i = 0; request->front.yaw != 0 && i < MAX_INPUTS; i++)
        places->inputs[i] = quaternion_rotate(turn, places->inputs[i]);
    for (size_t i = 0; request->mirror && i < MAX_INPUTS; i++)
        places->inputs[i].y = -places->inputs[i].y;
    sofa_close(file);
}
