/* Whether the listener's positions are in metres, have the same orientations, and differ in level.
 */
#include "checks/inspection.h"

#include "core/coverage.h"

static const double widest_step = 10;       /* metres between neighbours */
static const double notable_gain = 6;       /* dB */
static const double same_orientation = 0.5; /* degrees; a turntable does not repeat exactly */

static void check_orientations(const inspection *self, const grid_index *index)
{
    const filter_set *set = self->given.set;
    const size_t places = grid_index_place_count(index);
    size_t fullest = 0, lacking = 0, played = 0;
    for (size_t place = 1; place < places; place++)
        if (grid_index_count_at(index, place) > grid_index_count_at(index, fullest))
            fullest = place;
    angles missing = {0};
    for (size_t place = 0; place < places; place++)
        for (size_t position = 0; position < set->shape.positions; position++) {
            if (grid_index_place_of(index, position) != fullest)
                continue;
            const size_t nearest = grid_index_nearest_at(index, place, set->grid[position]);
            if (grid_index_distance(index, nearest, set->grid[position]) <= same_orientation)
                continue;
            if (lacking++ == 0) {
                missing = set->grid[position];
                played = nearest;
            }
            break;
        }
    if (lacking)
        add_warning(
            self, "positions",
            "%zu of its %zu positions of the listener lack%s an orientation that another has, so "
            "the nearest one there plays, such as %s in place of %s; add the missing measurements",
            lacking, places, lacking == 1 ? "s" : "", name_in_set(set, played).text,
            name_position(SET_ORIENTATIONS, missing).text);
}

static double energy_at(const inspection *self, size_t position, size_t input)
{
    const double *energy = measures_at(self, position, input)->energy;
    return energy[EAR_LEFT] + energy[EAR_RIGHT];
}

/* Levels are calibrated at the first place, so the experimenter must know of louder ones. */
static void check_levels(const inspection *self)
{
    const filter_set *set = self->given.set;
    double most = 0;
    size_t loudest = 0, source = 0;
    for (size_t input = 0; input < set->shape.inputs; input++) {
        double first = 0;
        for (size_t position = 0; position < set->shape.positions; position++)
            if (filter_set_share_place(set, 0, position))
                first = fmax(first, energy_at(self, position, input));
        for (size_t position = 0; first > 0 && position < set->shape.positions; position++) {
            const double gain = 10 * log10(energy_at(self, position, input) / first);
            if (gain > most) {
                most = gain;
                loudest = position;
                source = input;
            }
        }
    }
    if (most > notable_gain)
        add_warning(self, "position-levels",
                    "the filter at %s is %.1f dB louder than any at the first position, where "
                    "levels are calibrated; allow for that, or list that position first",
                    name_filter(set, loudest, source).text, most);
}

bool check_places(const inspection *self, vahd_error *error)
{
    const filter_set *set = self->given.set;
    if (!set->places)
        return true;
    grid_index *index = grid_index_create_over(set->shape.kind, set->grid, set->places,
                                               set->shape.positions, error);
    if (!index)
        return false;
    const double step = coverage_of_places(index).smallest_step;
    if (step >= widest_step)
        add_warning(self, "position-unit",
                    "its positions of the listener are at least %g m apart, so they are probably "
                    "in centimetres or millimetres; give them in metres",
                    step);
    check_orientations(self, index);
    check_levels(self);
    grid_index_free(index);
    return true;
}
