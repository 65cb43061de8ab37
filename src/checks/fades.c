/* Neighbouring orientations whose direct sounds cancel in the fade from one to the other. A real
 * head's do so too, but only through a small delay, or at the far ear. So the louder ear is judged,
 * after the delay is taken out. docs/sets/reading.md has the figures behind the limits. */
#include "checks/inspection.h"

#include "core/acoustics.h"
#include "core/memory.h"
#include "dsp/real_fft.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_PROBES = 96,   /* bounds the time, however large the set */
    ARRAY_AZIMUTHS = 8, /* plane waves that stand for an array's sources */
    DELAY_STEPS = 30,   /* to either side */
    LEAST_PERCENT = 5   /* of the fades must dip, so that one odd pair is no alarm */
};

static const double deep_dip = 6;                         /* dB */
static const double widest_step = 16;                     /* degrees */
static const double half_window = 0.003;                  /* seconds */
static const double largest_delay = 150e-6;               /* seconds */
static const double bass_from = 200, bass_to = 1000;      /* Hz */
static const double treble_from = 2000, treble_to = 8000; /* Hz */
static const double floor_share = 0.03; /* of the mean power: a dip in a notch does not count */
static const double least_likeness = 0.8;

typedef struct {
    const inspection *owner;
    real_fft *fft;
    double spacing;                  /* Hz */
    double complex *sounds[2][EARS]; /* [bins]: the direct sound of the two orientations */
    size_t fades, related, deep;
    struct dip {
        double depth, frequency;
        size_t positions[2], source;
    } worst;
} search;

/* The first tap at which a response reaches half of the peak of all. */
static size_t direct_sound(const inspection *self, const size_t positions[2], size_t first_input,
                           size_t inputs)
{
    const filter_set *set = self->given.set;
    double peak = 0;
    for (size_t i = 0; i < 2 * inputs; i++)
        peak = fmax(peak, measures_at(self, positions[i % 2], first_input + i / 2)->peak);
    size_t first = set->shape.taps;
    for (size_t i = 0; i < 2 * inputs; i++)
        for (size_t ear = 0; ear < EARS; ear++) {
            const float *taps =
                filter_set_response(set, positions[i % 2], first_input + i / 2, ear);
            for (size_t n = 0; n < first; n++)
                if (fabsf(taps[n]) >= peak / 2)
                    first = n;
        }
    return first;
}

/* Adds the spectrum under a Hann window around `centre`, moved `lead` seconds earlier. */
static void add_sound(const search *self, const float *taps, size_t centre, double lead,
                      double complex *sum)
{
    const set_shape shape = self->owner->given.set->shape;
    real_fft *fft = self->fft;
    const size_t half = (size_t)(half_window * shape.rate);
    memset(fft->time, 0, fft->size * sizeof *fft->time);
    for (size_t n = half > centre ? half - centre : 0;
         n < 2 * half && centre + n - half < shape.taps; n++)
        fft->time[n] = taps[centre + n - half] * (1 - cos(M_PI * (double)n / (double)half));
    real_fft_forward(fft);
    const double complex step = cexp(2 * M_PI * I * self->spacing * lead);
    double complex phasor = 1;
    for (size_t k = 0; k < fft->bins; k++, phasor *= step)
        sum[k] += fft->spectrum[k] * phasor;
}

/* A source is an input, or for an array a plane wave in free field. */
static void hear(const search *self, const size_t positions[2], size_t source)
{
    const inspection *owner = self->owner;
    const filter_set *set = owner->given.set;
    const size_t first = owner->is_array ? 0 : source;
    const size_t inputs = owner->is_array ? set->shape.inputs : 1;
    const size_t centre = direct_sound(owner, positions, first, inputs);
    const vector3 towards = vector_from_direction(360.0 * (double)source / ARRAY_AZIMUTHS, 0);
    for (size_t i = 0; i < 2; i++)
        for (size_t ear = 0; ear < EARS; ear++) {
            memset(self->sounds[i][ear], 0, self->fft->bins * sizeof(double complex));
            for (size_t input = first; input < first + inputs; input++) {
                const double nearer =
                    owner->is_array ? vector_dot(towards, owner->places.inputs[input]) : 0;
                add_sound(self, filter_set_response(set, positions[i], input, ear), centre,
                          nearer / SPEED_OF_SOUND, self->sounds[i][ear]);
            }
        }
}

static size_t bin_at(const search *self, double frequency)
{
    return size_min((size_t)ceil(frequency / self->spacing), self->fft->bins * 9 / 10);
}

/* The mean of the two orientations' powers. */
static double power_at(const search *self, size_t ear, size_t bin)
{
    const double complex a = self->sounds[0][ear][bin], b = self->sounds[1][ear][bin];
    return creal(a * conj(a) + b * conj(b)) / 2;
}

static double complex cross_at(const search *self, size_t ear, size_t bin)
{
    return self->sounds[0][ear][bin] * conj(self->sounds[1][ear][bin]);
}

/* Responses that are unrelated even in the bass, as reverberation alone may be, have no direct
 * sound to compare. */
static bool is_one_sound(const search *self)
{
    double cross = 0, power = 0;
    for (size_t ear = 0; ear < EARS; ear++)
        for (size_t k = bin_at(self, bass_from); k < bin_at(self, bass_to); k++) {
            cross += creal(cross_at(self, ear, k));
            power += power_at(self, ear, k);
        }
    return fabs(cross) > least_likeness * power;
}

/* The deepest dip at the delay that suits the two best. */
static struct dip find_dip(const search *self)
{
    const size_t first = bin_at(self, treble_from), end = bin_at(self, treble_to);
    double energy[EARS] = {0};
    for (size_t ear = 0; ear < EARS; ear++)
        for (size_t k = first; k < end; k++)
            energy[ear] += power_at(self, ear, k);
    const size_t ear = energy[EAR_RIGHT] > energy[EAR_LEFT] ? EAR_RIGHT : EAR_LEFT;
    struct dip found = {0};
    double least_loss = INFINITY;
    for (int step = -DELAY_STEPS; energy[ear] > 0 && step <= DELAY_STEPS; step++) {
        const double angle = 2 * M_PI * self->spacing * largest_delay * step / DELAY_STEPS;
        const double complex turn = cexp(I * angle);
        double complex phasor = cexp(I * angle * (double)first);
        double sum = 0, most = 0, frequency = 0;
        for (size_t k = first; k < end; k++, phasor *= turn) {
            /* The share of the power that is lost in mid-fade. */
            const double power = power_at(self, ear, k);
            const double loss = (power - creal(cross_at(self, ear, k) * phasor)) / 2 /
                                (power + floor_share * energy[ear] / (double)(end - first));
            sum += loss;
            frequency = loss > most ? (double)k * self->spacing : frequency;
            most = fmax(most, loss);
        }
        if (sum < least_loss) {
            least_loss = sum;
            found = (struct dip){.depth = -10 * log10(1 - most), .frequency = frequency};
        }
    }
    return found;
}

static void probe(search *self, size_t position, size_t source, grid_axis axis)
{
    const filter_set *set = self->owner->given.set;
    const size_t positions[2] = {position, filter_set_neighbour(set, position, axis)};
    const angles a = set->grid[positions[0]], b = set->grid[positions[1]];
    if (positions[1] == position ||
        degrees_apart(a.yaw, b.yaw) + degrees_apart(a.pitch, b.pitch) > widest_step)
        return;
    self->fades++;
    hear(self, positions, source);
    if (!is_one_sound(self))
        return;
    self->related++;
    const struct dip found = find_dip(self);
    self->deep += found.depth > deep_dip;
    if (found.depth > self->worst.depth)
        self->worst = (struct dip){found.depth, found.frequency, {position, positions[1]}, source};
}

/* Microphones at one distance may sit on a rigid sphere, where plane waves tell nothing. */
static bool is_open_array(const inspection *self)
{
    const size_t inputs = self->given.set->shape.inputs;
    double least = INFINITY, most = 0;
    for (size_t i = 0; i < inputs && inputs <= MAX_INPUTS; i++) {
        least = fmin(least, vector_length(self->places.inputs[i]));
        most = fmax(most, vector_length(self->places.inputs[i]));
    }
    return least < 0.9 * most;
}

static void tell(const search *self)
{
    const filter_set *set = self->owner->given.set;
    const struct dip *worst = &self->worst;
    const place_name to = self->owner->is_array
                              ? name_position(SET_ORIENTATIONS, set->grid[worst->positions[1]])
                              : name_filter(set, worst->positions[1], worst->source);
    add_warning(self->owner, "fade-dips",
                "neighbouring orientations cancel in %zu of %zu fades tried, by up to %.0f dB (at "
                "%.1f kHz, from %s to %s), so the timbre flickers as the head turns; if they stem "
                "from an array, design its weights again with --problem extended",
                self->deep, self->fades, worst->depth, worst->frequency / 1000,
                name_position(SET_ORIENTATIONS, set->grid[worst->positions[0]]).text, to.text);
}

bool check_fades(const inspection *self, vahd_error *error)
{
    const set_shape shape = self->given.set->shape;
    if (shape.kind != SET_ORIENTATIONS || shape.positions == 1 ||
        (self->is_array && !is_open_array(self)))
        return true;
    search job = {.owner = self};
    job.fft =
        real_fft_create(real_fft_good_size((size_t)(4 * half_window * shape.rate) + 2), error);
    double complex *memory =
        job.fft ? allocate(2 * EARS * job.fft->bins, sizeof *memory, error) : NULL;
    const bool ok = memory != NULL;
    if (ok) {
        job.spacing = shape.rate / (double)job.fft->size;
        for (size_t i = 0; i < 2 * EARS; i++)
            job.sounds[i / EARS][i % EARS] = memory + i * job.fft->bins;
        const size_t sources = self->is_array ? ARRAY_AZIMUTHS : shape.inputs;
        const size_t probes = size_min(shape.positions * sources, MOST_PROBES);
        for (size_t i = 0; i < probes; i++)
            for (grid_axis axis = 0; axis < GRID_AXES; axis++)
                probe(&job, i * shape.positions / probes, i % sources, axis);
        /* Among unrelated responses, a few look alike by chance. */
        if (2 * job.related > job.fades && 100 * job.deep >= LEAST_PERCENT * job.fades)
            tell(&job);
    }
    free(memory);
    real_fft_free(job.fft);
    return ok;
}
