#include "design/room/shoebox.h"

#include "core/acoustics.h"

vector3 placement_to_room(placement place, vector3 local)
{
    const vector3 turned = quaternion_rotate(place.heading, local);
    return vector_add(place.position, turned);
}

vector3 placement_from_room(placement place, vector3 point)
{
    return quaternion_rotate(quaternion_conjugate(place.heading),
                             vector_subtract(point, place.position));
}

bool shoebox_contains(const shoebox *room, vector3 point)
{
    const double rounding = 1e-9;
    for (size_t axis = 0; axis < 3; axis++) {
        const double place = vector_along(point, axis);
        if (!(place >= -rounding && place <= vector_along(room->size, axis) + rounding))
            return false;
    }
    return true;
}

bool shoebox_is_broadband(const shoebox *room)
{
    for (size_t side = 0; side < SURFACES; side++)
        for (size_t band = 1; band < OCTAVE_BANDS; band++)
            if (room->absorption[side][band] != room->absorption[side][0])
                return false;
    return true;
}

/* Mirror reflections keep a ray's angles to the axes, so each direction decays at a rate of its
 * own, and the slow ones outlast Eyring's diffuse field. The decay here is their sum. */
enum {
    GRID = 48,  /* directions along each side of an octant */
    POINTS = 64 /* of the decay curve, in the regression */
};

typedef struct {
    double rates[GRID * GRID]; /* of the energy's logarithm, per second */
} decay;

/* What is yet to arrive: Schroeder's integral. */
static double remaining(const decay *self, double time)
{
    double sum = 0;
    for (int i = 0; i < GRID * GRID; i++)
        sum += exp(-self->rates[i] * time) / self->rates[i];
    return 10 * log10(sum);
}

static double time_of_fall(const decay *self, double decibels)
{
    const double level = remaining(self, 0) - decibels;
    double early = 0, late = 1e-4;
    while (remaining(self, late) > level)
        late *= 2;
    for (int step = 0; step < 20; step++) {
        const double middle = (early + late) / 2;
        *(remaining(self, middle) > level ? &early : &late) = middle;
    }
    return late;
}

/* `loss` is that of the energy's logarithm per metre along each axis. */
static double t30(const double loss[3])
{
    decay self;
    for (int i = 0; i < GRID; i++)
        for (int j = 0; j < GRID; j++) {
            const double z = (i + 0.5) / GRID, azimuth = (j + 0.5) / GRID * M_PI / 2;
            const double level = loss[0] * cos(azimuth) + loss[1] * sin(azimuth);
            self.rates[i * GRID + j] = SPEED_OF_SOUND * (level * sqrt(1 - z * z) + loss[2] * z);
        }
    const double start = time_of_fall(&self, 5), span = time_of_fall(&self, 35) - start;
    double moment = 0, spread = 0;
    for (int i = 0; i < POINTS; i++) {
        const double offset = span * ((i + 0.5) / POINTS - 0.5);
        moment += offset * remaining(&self, start + span / 2 + offset);
        spread += offset * offset;
    }
    return -60 * spread / moment;
}

double shoebox_reverberation_time(const shoebox *room, size_t band)
{
    double loss[3];
    for (size_t axis = 0; axis < 3; axis++) {
        const double kept =
            (1 - room->absorption[2 * axis][band]) * (1 - room->absorption[2 * axis + 1][band]);
        if (kept == 1)
            return INFINITY;
        loss[axis] = -log(fmax(kept, 1e-12)) / (2 * vector_along(room->size, axis));
    }
    return t30(loss);
}

/* The same loss per metre along every axis keeps the directions' rates within a factor of 1.73. */
void shoebox_set_reverberation_time(shoebox *room, size_t band, double seconds)
{
    const double loss = t30((double[]){1, 1, 1}) / seconds;
    for (size_t side = 0; side < SURFACES; side++)
        room->absorption[side][band] = -expm1(-loss * vector_along(room->size, side / 2));
}
