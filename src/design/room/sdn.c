#include "design/room/sdn.h"

#include "core/acoustics.h"
#include "core/memory.h"

#include <stdlib.h>
#include <string.h>

enum {
    NEIGHBOURS = SURFACES - 1
};
/* Keeps subnormal numbers, which are slow, out of the lines. */
static const float inaudible = 1e-15F;

typedef struct {
    size_t length, at;
    float (*waves)[OCTAVE_BANDS]; /* [length]; the one at `at` arrives now */
} line;

typedef struct {
    vector3 place;
    size_t start;       /* the step in which the source's impulse arrives */
    float feed, pickup; /* their product is 1 / the length of the first reflection's path */
    float reflection[OCTAVE_BANDS];
    line to[SURFACES]; /* none to itself */
} node;

static vector3 mirror_image(const shoebox *room, size_t side, vector3 point)
{
    double *const along[] = {&point.x, &point.y, &point.z};
    const double plane = side % 2 ? vector_along(room->size, side / 2) : 0;
    *along[side / 2] = 2 * plane - *along[side / 2];
    return point;
}

/* The network runs on whole samples, so the way to the listener takes the fraction. */
static void place_node(const shoebox *room, size_t side, sdn_ends ends, double rate, node *self,
                       sdn_output *output)
{
    const vector3 image = mirror_image(room, side, ends.source);
    const vector3 ray = vector_subtract(image, ends.listener);
    const double depth = vector_along(vector_subtract(image, ends.source), side / 2) / 2;
    const double share = fmin(depth / vector_along(ray, side / 2), 1); /* before the surface */
    const double path = vector_length(ray), samples = path * rate / SPEED_OF_SOUND;
    self->place = vector_subtract(image, vector_scale(ray, share));
    self->start = (size_t)(share * samples);
    self->feed = (float)(1 / (share * path));
    self->pickup = (float)share;
    for (size_t band = 0; band < OCTAVE_BANDS; band++)
        self->reflection[band] = (float)sqrt(1 - room->absorption[side][band]);
    output->direction = ray;
    output->delay = samples - (double)self->start;
}

static bool connect_nodes(node *nodes, size_t from, double rate, vahd_error *error)
{
    for (size_t to = 0; to < SURFACES; to++) {
        if (to == from)
            continue;
        line *way = &nodes[from].to[to];
        const double distance = vector_length(vector_subtract(nodes[to].place, nodes[from].place));
        way->length = (size_t)fmax(round(distance * rate / SPEED_OF_SOUND), 1);
        if (!(way->waves = allocate(way->length, sizeof *way->waves, error)))
            return false;
    }
    return true;
}

/* Isotropic scattering: each wave leaves as the node's pressure, 2/5 of the sum of all, less the
 * wave that came from there. Half of the source joins each, which makes that pressure its own. */
static void scatter(node *self, size_t side, float (*arriving)[OCTAVE_BANDS], float fed,
                    float *heard)
{
    float pressure[OCTAVE_BANDS];
    for (size_t band = 0; band < OCTAVE_BANDS; band++) {
        float sum = 0;
        for (size_t from = 0; from < SURFACES; from++)
            sum += arriving[from][band];
        pressure[band] = sum * (2.0F / NEIGHBOURS) + fed;
        heard[band] = self->pickup * self->reflection[band] * pressure[band];
    }
    for (size_t to = 0; to < SURFACES; to++) {
        if (to == side)
            continue;
        line *way = &self->to[to];
        for (size_t band = 0; band < OCTAVE_BANDS; band++) {
            const float wave =
                self->reflection[band] * (pressure[band] - arriving[to][band] - fed / 2);
            way->waves[way->at][band] = fabsf(wave) > inaudible ? wave : 0;
        }
        way->at = way->at + 1 < way->length ? way->at + 1 : 0;
    }
}

static void propagate(node *nodes, size_t steps, sdn_output *outputs)
{
    float arriving[SURFACES][SURFACES][OCTAVE_BANDS] = {{{0}}}; /* [to][from] */
    for (size_t step = 0; step < steps; step++) {
        for (size_t from = 0; from < SURFACES; from++)
            for (size_t to = 0; to < SURFACES; to++) {
                const line *way = &nodes[from].to[to];
                if (way->waves)
                    memcpy(arriving[to][from], way->waves[way->at], sizeof *way->waves);
            }
        for (size_t side = 0; side < SURFACES; side++)
            scatter(&nodes[side], side, arriving[side],
                    step == nodes[side].start ? nodes[side].feed : 0, outputs[side].pressure[step]);
    }
}

bool sdn_run(const shoebox *room, sdn_ends ends, double rate, size_t steps,
             sdn_output outputs[SURFACES], vahd_error *error)
{
    node nodes[SURFACES] = {0};
    for (size_t side = 0; side < SURFACES; side++) {
        place_node(room, side, ends, rate, &nodes[side], &outputs[side]);
        outputs[side].pressure = NULL;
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
