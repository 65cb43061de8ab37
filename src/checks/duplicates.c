/* The same samples under two labels, as when a turntable's script saved one measurement twice. */
#include "checks/inspection.h"

#include "core/memory.h"

#include <stdlib.h>
#include <string.h>

enum {
    FEWEST_MEASURED = 8
};

typedef struct {
    double left, right; /* energies, which equal responses share */
    size_t position;
} fingerprint;

static int by_energy(const void *first, const void *second)
{
    const fingerprint *a = first, *b = second;
    if (a->left != b->left)
        return a->left < b->left ? -1 : 1;
    if (a->right != b->right)
        return a->right < b->right ? -1 : 1;
    return (a->position > b->position) - (a->position < b->position);
}

/* How far to the left of the head the source is: -1 to 1. */
static double sideways(const inspection *self, size_t position, size_t input)
{
    const angles at = self->given.set->grid[position];
    if (self->given.set->shape.kind == SET_FREE_FIELD)
        return vector_from_direction(at.yaw, at.pitch).y;
    const vector3 place = self->places.inputs[input];
    const vector3 *listeners = self->given.set->places;
    const vector3 walked =
        listeners ? vector_subtract(listeners[position], listeners[0]) : (vector3){0};
    const vector3 source =
        vector_length(place) > 0 ? vector_subtract(place, walked) : (vector3){1, 0, 0};
    const vector3 left = quaternion_rotate(quaternion_from_angles(at), (vector3){0, 1, 0});
    return vector_dot(left, source) / vector_length(source);
}

/* A model of a head without pinnae rightly gives one response all round a cone of confusion. */
static bool is_copy(const inspection *self, size_t a, size_t b, size_t input)
{
    const filter_set *set = self->given.set;
    return fabs(sideways(self, a, input) - sideways(self, b, input)) > 1e-6 &&
           memcmp(filter_set_response(set, a, input, 0), filter_set_response(set, b, input, 0),
                  EARS * set->shape.taps * sizeof(float)) == 0;
}

bool check_duplicates(const inspection *self, vahd_error *error)
{
    const filter_set *set = self->given.set;
    const size_t positions = set->shape.positions;
    fingerprint *prints = allocate(positions, sizeof *prints, error);
    if (!prints)
        return false;
    size_t count = 0;
    place_name original = {""}, copy = {""};
    for (size_t input = 0; input < set->shape.inputs; input++) {
        for (size_t position = 0; position < positions; position++) {
            const double *energy = measures_at(self, position, input)->energy;
            prints[position] = (fingerprint){energy[EAR_LEFT], energy[EAR_RIGHT], position};
        }
        qsort(prints, positions, sizeof *prints, by_energy);
        for (const fingerprint *a = prints, *b = a + 1; b < prints + positions; a++, b++)
            if (a->left == b->left && a->left + a->right > 0 &&
                is_copy(self, a->position, b->position, input) && count++ == 0) {
                original = name_in_set(set, a->position);
                copy = name_filter(set, b->position, input);
            }
    }
    free(prints);
    /* So many are no slip: the grid was filled up, as a WAV's full circle often is. */
    const size_t all = positions * set->shape.inputs;
    if (5 * count >= all && all - count >= FEWEST_MEASURED * set->shape.inputs)
        add_note(self, "filled-grid",
                 "%zu of %zu filters repeat another, so the sound follows the head less finely or "
                 "less far than the grid suggests",
                 count, all);
    else if (count)
        add_warning(self, "duplicates",
                    "%zu filter%s another exactly, such as that at %s the one at %s, so the sound "
                    "does not follow the head there; check how the set was put together",
                    count, count == 1 ? " repeats" : "s repeat", copy.text, original.text);
    return true;
}
