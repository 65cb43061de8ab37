#include "design/room/sdn.h"

#include "core/acoustics.h"
#include "core/memory.h"
#include "design/room/sdn_node.h"

#include <stdlib.h>
#include <string.h>

/* Keeps subnormal numbers, which are slow, out of the lines. */
static const float inaudible = 1e-15F;

typedef struct {
    size_t length, at;
    band_vector *waves; /* [length]; the one at `at` arrives now */
} line;

typedef struct {
    sdn_node at;
    band_vector reflection;
    line to[SURFACES]; /* none to itself */
} node;

static vector3 mirror_image(const shoebox *room, size_t side, vector3 point)
{
    double *const along[] = {&point.x, &point.y, &point.z};
    const double plane = side % 2 ? vector_along(room->size, side / 2) : 0;
    *along[side / 2] = 2 * plane - *along[side / 2];
    return point;
}

sdn_node sdn_place_node(const shoebox *room, size_t side, sdn_ends ends, double rate)
{
    const vector3 image = mirror_image(room, side, ends.source);
    const vector3 ray = vector_subtract(image, ends.listener);
    const double depth = vector_along(vector_subtract(image, ends.source), side / 2) / 2;
    const double share = fmin(depth / vector_along(ray, side / 2), 1); /* before the surface */
    const double path = vector_length(ray), samples = path * rate / SPEED_OF_SOUND;
    return (sdn_node){.place = vector_subtract(image, vector_scale(ray, share)),
                      .ray = ray,
                      .delay = samples,
                      .start = (size_t)(share * samples),
                      .source_gain = (float)(1 / (share * path)),
                      .listener_gain = (float)share};
}

size_t sdn_line_length(const sdn_node *from, const sdn_node *to, double rate)
{
    const double distance = vector_length(vector_subtract(to->place, from->place));
    return (size_t)fmax(round(distance * rate / SPEED_OF_SOUND), 1);
}

void sdn_reflection(const shoebox *room, size_t side, band_vector *reflection)
{
    *reflection = (band_vector){0};
    for (size_t band = 0; band < OCTAVE_BANDS; band++)
        (*reflection)[band] = (float)sqrt(1 - room->absorption[side][band]);
}

static bool connect_nodes(node *nodes, size_t from, double rate, vahd_error *error)
{
    for (size_t to = 0; to < SURFACES; to++) {
        if (to == from)
            continue;
        line *delay_line = &nodes[from].to[to];
        delay_line->length = sdn_line_length(&nodes[from].at, &nodes[to].at, rate);
        if (!(delay_line->waves = allocate(delay_line->length, sizeof *delay_line->waves, error)))
            return false;
    }
    return true;
}

static void scatter(node *self, size_t side, band_vector *waves, float source, float *output)
{
    const band_vector injected = (band_vector){0} + source;
    band_vector scattered;
    sdn_scatter(side, &self->reflection, &injected, waves, &scattered);
    const band_vector heard = self->at.listener_gain * self->reflection * (scattered + injected);
    memcpy(output, &heard, OCTAVE_BANDS * sizeof *output);
    for (size_t to = 0; to < SURFACES; to++) {
        if (to == side)
            continue;
        line *delay_line = &self->to[to];
        for (size_t band = 0; band < OCTAVE_BANDS; band++)
            delay_line->waves[delay_line->at][band] =
                fabsf(waves[to][band]) > inaudible ? waves[to][band] : 0;
        delay_line->at = delay_line->at + 1 < delay_line->length ? delay_line->at + 1 : 0;
    }
}

static void propagate(node *nodes, size_t steps, sdn_output *outputs)
{
    band_vector arriving[SURFACES][SURFACES] = {0}; /* [to][from] */
    for (size_t step = 0; step < steps; step++) {
        for (size_t from = 0; from < SURFACES; from++)
            for (size_t to = 0; to < SURFACES; to++) {
                const line *delay_line = &nodes[from].to[to];
                if (delay_line->waves)
                    arriving[to][from] = delay_line->waves[delay_line->at];
            }
        for (size_t side = 0; side < SURFACES; side++)
            scatter(&nodes[side], side, arriving[side],
                    step == nodes[side].at.start ? nodes[side].at.source_gain : 0,
                    outputs[side].pressure[step]);
    }
}

bool sdn_run(const shoebox *room, sdn_ends ends, double rate, size_t steps,
             sdn_output outputs[SURFACES], vahd_error *error)
{
    node nodes[SURFACES] = {0};
    for (size_t side = 0; side < SURFACES; side++) {
        const sdn_node at = nodes[side].at = sdn_place_node(room, side, ends, rate);
        sdn_reflection(room, side, &nodes[side].reflection);
        /* The network runs on whole samples, so the path to the listener takes the fraction. */
        outputs[side] = (sdn_output){at.ray, at.delay - (double)at.start, NULL};
    }
    bool good = true;
    for (size_t side = 0; good && side < SURFACES; side++)
        good = connect_nodes(nodes, side, rate, error) &&
               (outputs[side].pressure = allocate(steps, sizeof *outputs->pressure, error));
    if (good)
        propagate(nodes, steps, outputs);
    for (size_t from = 0; from < SURFACES; from++)
        for (size_t to = 0; to < SURFACES; to++)
            free(nodes[from].to[to].waves);
    return good;
}

void sdn_release(sdn_output outputs[SURFACES])
{
    for (size_t side = 0; side < SURFACES; side++)
        free(outputs[side].pressure);
}

/* The network's decay depends on where its nodes lie, and no formula gives it for unequal surfaces.
 * It is measured instead, at a low rate. */
enum {
    RATE = 8000,
    MAX_STEPS = 1 << 19,
    REFINEMENTS = 4
};

/* What is yet to arrive at each step: Schroeder's integral. */
static void integrate(const sdn_output *outputs, size_t band, size_t steps, double *remaining)
{
    double sum = 0;
    for (size_t step = steps; step-- > 0;) {
        for (size_t side = 0; side < SURFACES; side++) {
            const size_t delay = (size_t)outputs[side].delay;
            const double pressure = step >= delay ? outputs[side].pressure[step - delay][band] : 0;
            sum += pressure * pressure;
        }
        remaining[step] = sum;
    }
}

/* Infinite if the run was too short to tell. */
static double t30(const double *remaining, size_t steps)
{
    if (remaining[steps * 3 / 4] > 1e-5 * remaining[0])
        return INFINITY;
    size_t first = 0, end = 0;
    while (remaining[first] > pow(10, -0.5) * remaining[0])
        first++;
    while (remaining[end] > pow(10, -3.5) * remaining[0])
        end++;
    double moment = 0, spread = 0;
    for (size_t step = first; step < end; step++) {
        const double offset = (double)step - (double)(first + end - 1) / 2;
        moment += offset * 10 * log10(remaining[step] / remaining[first]);
        spread += offset * offset;
    }
    return moment < 0 ? -60 * spread / moment / RATE : 0;
}

static bool measure(const shoebox *room, sdn_ends ends, size_t steps, double *times,
                    vahd_error *error)
{
    sdn_output outputs[SURFACES];
    double *remaining = NULL;
    const bool good = sdn_run(room, ends, RATE, steps, outputs, error) &&
                      (remaining = allocate(steps, sizeof *remaining, error));
    for (size_t band = 0; good && band < OCTAVE_BANDS; band++) {
        integrate(outputs, band, steps, remaining);
        times[band] = t30(remaining, steps);
    }
    free(remaining);
    sdn_release(outputs);
    return good;
}

bool sdn_reverberation_times(const shoebox *room, sdn_ends ends, double times[OCTAVE_BANDS],
                             vahd_error *error)
{
    const double crossing = vector_length(room->size) / SPEED_OF_SOUND * RATE;
    for (size_t steps = (size_t)(16 * crossing);; steps *= 2) {
        if (!measure(room, ends, steps, times, error))
            return false;
        bool ended = true;
        for (size_t band = 0; band < OCTAVE_BANDS; band++)
            ended = ended && isfinite(times[band]);
        if (ended || steps >= MAX_STEPS)
            return true;
    }
}

bool sdn_set_reverberation_times(shoebox *room, sdn_ends ends, const double times[OCTAVE_BANDS],
                                 vahd_error *error)
{
    /* Of the energy's logarithm per reflection; it starts from Eyring's formula. */
    double loss[OCTAVE_BANDS], measured[OCTAVE_BANDS];
    const double free_path = 2 / (1 / room->size.x + 1 / room->size.y + 1 / room->size.z);
    for (size_t band = 0; band < OCTAVE_BANDS; band++)
        loss[band] = log(1e6) * free_path / SPEED_OF_SOUND / times[band];
    for (int round = 0;; round++) {
        for (size_t side = 0; side < SURFACES; side++)
            for (size_t band = 0; band < OCTAVE_BANDS; band++)
                room->absorption[side][band] = -expm1(-loss[band]);
        if (round == REFINEMENTS)
            return true;
        if (!sdn_reverberation_times(room, ends, measured, error))
            return false;
        for (size_t band = 0; band < OCTAVE_BANDS; band++)
            loss[band] *= fmin(fmax(measured[band] / times[band], 0.25), 4);
    }
}
