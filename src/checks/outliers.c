/* Filters whose level or delay is unlike that of their neighbours, as when a measurement failed. */
#include "checks/inspection.h"

#include "core/grid_index.h"
#include "core/memory.h"

#include <stdlib.h>

enum {
    NEIGHBOURS = 4,
    MOST_DISTANCES = 2000000 /* bounds the time, however large and ragged the set */
};

static const double neighbourhood = 31; /* degrees */

typedef struct {
    const char *code, *unit, *above, *below;
    double limit;
    double (*value)(const filter_measures *measures, double rate);
} property;

static double level_of(const filter_measures *measures, double rate)
{
    (void)rate;
    return 10 * log10(measures->energy[EAR_LEFT] + measures->energy[EAR_RIGHT]);
}

static double delay_of(const filter_measures *measures, double rate)
{
    return 1000 * (double)measures->onset / rate;
}

static const property properties[] = {
    {"level-outlier", "dB", "louder", "quieter", 8, level_of},
    {"delay-outlier", "ms", "later", "earlier", 2, delay_of},
};

typedef struct {
    const inspection *owner;
    const property *tested;
    const grid_index *index;
    double *scratch; /* [positions] */
    size_t distances, count, worst_position, worst_input;
    double worst;
} search;

/* NaN for a silent filter, which has a warning of its own. */
static double value_at(const search *self, size_t position, size_t input)
{
    const filter_measures *measures = measures_at(self->owner, position, input);
    return measures->peak > 0 ? self->tested->value(measures, self->owner->given.set->shape.rate)
                              : NAN;
}

/* The difference from the nearest neighbours that all but one of them bear out, so that a smooth
 * slope gives little, and so does a good filter beside a bad one. */
static double difference_from_neighbours(const search *self, size_t position, size_t input)
{
    const filter_set *set = self->owner->given.set;
    double distances[NEIGHBOURS + 1], differences[NEIGHBOURS + 1];
    size_t count = 0;
    for (size_t other = 0; other < set->shape.positions; other++) {
        const double distance = grid_index_distance(self->index, other, set->grid[position]);
        if (other == position || !filter_set_share_place(set, position, other) ||
            distance > neighbourhood || isnan(value_at(self, other, input)))
            continue;
        size_t k = count;
        for (; k > 0 && distances[k - 1] > distance; k--) {
            distances[k] = distances[k - 1];
            differences[k] = differences[k - 1];
        }
        distances[k] = distance;
        differences[k] = value_at(self, position, input) - value_at(self, other, input);
        count = size_min(count + 1, NEIGHBOURS);
    }
    if (count < 2)
        return 0;
    median_of(differences, count);
    const size_t spared = count > 2;
    return differences[spared] > 0 ? differences[spared] : fmin(differences[count - 1 - spared], 0);
}

/* Only filters that stand out from the whole input are worth a search for their neighbours. */
static void search_input(search *self, size_t input)
{
    const size_t positions = self->owner->given.set->shape.positions;
    size_t sounding = 0;
    for (size_t position = 0; position < positions; position++)
        if (!isnan(self->scratch[sounding] = value_at(self, position, input)))
            sounding++;
    const double usual = sounding ? median_of(self->scratch, sounding) : 0;
    for (size_t position = 0; position < positions; position++) {
        const bool stands_out =
            fabs(value_at(self, position, input) - usual) > 0.75 * self->tested->limit;
        if (!stands_out || (self->distances += positions) > MOST_DISTANCES)
            continue;
        const double difference = difference_from_neighbours(self, position, input);
        self->count += fabs(difference) > self->tested->limit;
        if (fabs(difference) > fabs(self->worst)) {
            self->worst = difference;
            self->worst_position = position;
            self->worst_input = input;
        }
    }
}

bool check_outliers(const inspection *self, vahd_error *error)
{
    const filter_set *set = self->given.set;
    double *scratch = allocate(set->shape.positions, sizeof *scratch, error);
    grid_index *index =
        scratch ? grid_index_create(set->shape.kind, set->grid, set->shape.positions, error) : NULL;
    const bool ok = index != NULL;
    for (size_t k = 0; ok && k < COUNT_OF(properties); k++) {
        const property *tested = &properties[k];
        search job = {.owner = self, .tested = tested, .index = index, .scratch = scratch};
        for (size_t input = 0; input < set->shape.inputs; input++)
            search_input(&job, input);
        if (job.count)
            add_warning(self, tested->code,
                        "the filter at %s is %.1f %s %s than its neighbours (%zu in all differ by "
                        "over %g %s), so the sound jumps there; measure or export it again",
                        name_filter(set, job.worst_position, job.worst_input).text, fabs(job.worst),
                        tested->unit, job.worst > 0 ? tested->above : tested->below, job.count,
                        tested->limit, tested->unit);
    }
    if (ok)
        grid_index_free(index);
    free(scratch);
    return ok;
}
