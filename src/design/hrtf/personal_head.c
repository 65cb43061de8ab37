#include "design/hrtf/personal_head.h"

#include "core/decibel.h"
#include "core/memory.h"
#include "design/alignment.h"
#include "design/rigid_sphere.h"
#include "dsp/fade.h"
#include "dsp/fractional_delay.h"
#include "dsp/minimum_phase.h"
#include "dsp/response_measures.h"
#include "dsp/set_measures.h"

#include <stdlib.h>
#include <string.h>

/* Hz. The model is matched in level from `match_from` up, above a loudspeaker's roll-off. */
static const double blend_from = 250, blend_to = 1000, match_from = 500;
/* Seconds. A shorter response cannot hold the model's bass. */
static const double shortest_response = 0.01, largest_correction = 0.001;

enum {
    OVERSAMPLING = 8,
    ITD_ROUNDS = 3
};

typedef struct {
    const filter_set *hrirs;
    const head_model *head;
    double gain; /* of the model */
    double lead; /* seconds until a wave would reach the sphere's centre */
    size_t taps; /* of a minimum-phase response */
    real_fft *fft;
    fractional_delay *delayer;
    double *magnitude; /* [bins] */
    float *minimum;    /* [EARS][taps]: the minimum-phase responses */
} workspace;

double head_radius(double width, double depth)
{
    return 0.41 * width / 2 + 0.22 * depth / 2 + 0.037;
}

/* Radians between a source and an ear, which lies on the sphere. */
static double incidence(const head_model *head, angles source, size_t ear)
{
    const double offset = hypot(head->ear_forward, head->ear_down);
    const double side = sqrt(head->radius * head->radius - offset * offset);
    const vector3 place = {head->ear_forward, ear == EAR_LEFT ? side : -side, -head->ear_down};
    return radians(vector_angle(place, vector_from_direction(source.yaw, source.pitch)));
}

/* Woodworth and Schlosberg: seconds after the wave would have reached the centre. */
static double arrival(const head_model *head, angles source, size_t ear)
{
    const double angle = incidence(head, source, ear);
    return head->radius / SPEED_OF_SOUND * (angle < M_PI / 2 ? -cos(angle) : angle - M_PI / 2);
}

static double model_itd(const head_model *head, angles source)
{
    return arrival(head, source, EAR_RIGHT) - arrival(head, source, EAR_LEFT);
}

/* The magnitude of Brown and Duda's head shadow, one pole and one zero. */
static double shadow(const head_model *head, double angle, double frequency)
{
    const double alpha = 1.05 + 0.95 * cos(angle * 6 / 5);
    const double relative = M_PI * frequency * head->radius / SPEED_OF_SOUND;
    return hypot(1, alpha * relative) / hypot(1, relative);
}

static double measured_itd(const filter_set *set, size_t position)
{
    const ear_pair pair = set_ear_pair(set, position, 0);
    return binaural_cues_measure(pair, pair_onset(pair, DIRECT_SOUND_SHARE * pair_peak(pair))).itd;
}

static double bin_frequency(const workspace *self, size_t bin)
{
    return (double)bin * self->hrirs->shape.rate / (double)self->fft->size;
}

static void take_magnitude(workspace *self, size_t position, size_t ear)
{
    real_fft_of(self->fft, filter_set_response(self->hrirs, position, 0, ear),
                self->hrirs->shape.taps);
    for (size_t k = 0; k < self->fft->bins; k++)
        self->magnitude[k] = sqrt(squared_magnitude(self->fft->spectrum[k]));
}

/* One gain for all directions and both ears, so that the model's ILD is kept. */
static double matching_gain(workspace *self)
{
    double measured = 0, modelled = 0;
    for (size_t i = 0; i < self->hrirs->shape.positions * EARS; i++) {
        const double angle = incidence(self->head, self->hrirs->grid[i / EARS], i % EARS);
        take_magnitude(self, i / EARS, i % EARS);
        for (size_t k = 0; k < self->fft->bins && bin_frequency(self, k) <= blend_to; k++)
            if (bin_frequency(self, k) >= match_from) {
                measured += self->magnitude[k];
                modelled += shadow(self->head, angle, bin_frequency(self, k));
            }
    }
    return modelled > 0 ? measured / modelled : 1;
}

/* The blend is linear in level and in frequency. */
static void make_minimum_phase(workspace *self, size_t position, size_t ear)
{
    const double angle = incidence(self->head, self->hrirs->grid[position], ear);
    take_magnitude(self, position, ear);
    for (size_t k = 0; k < self->fft->bins && bin_frequency(self, k) < blend_to; k++) {
        const double frequency = bin_frequency(self, k);
        const double share = fmax(0, (frequency - blend_from) / (blend_to - blend_from));
        self->magnitude[k] = pow(self->magnitude[k], share) *
                             pow(self->gain * shadow(self->head, angle, frequency), 1 - share);
    }
    minimum_phase(self->fft, self->magnitude);
    const size_t fall = self->taps / 16;
    for (size_t n = 0; n < self->taps; n++) {
        const size_t left = self->taps - 1 - n;
        self->minimum[ear * self->taps + n] =
            (float)(self->fft->time[n] * (left < fall ? fade_gain(left, fall) : 1));
    }
}

/* Minimum-phase responses begin together, but a pair has an ITD of its own in the low band. To
 * match there, that is measured and taken out of the delays. */
static bool insert_itd(workspace *self, filter_set *set, size_t position, vahd_error *error)
{
    const angles source = set->grid[position];
    const size_t rounds = self->head->match == ITD_IN_LOW_BAND ? ITD_ROUNDS : 1;
    double correction = 0;
    for (size_t round = 0; round < rounds; round++) {
        if (round > 0)
            correction += model_itd(self->head, source) - measured_itd(set, position);
        correction = fmax(-largest_correction, fmin(correction, largest_correction));
        for (size_t ear = 0; ear < EARS; ear++) {
            const double delay = self->lead + arrival(self->head, source, ear) +
                                 (ear == EAR_LEFT ? -correction : correction) / 2;
            float *response = filter_set_response(set, position, 0, ear);
            memset(response, 0, set->shape.taps * sizeof *response);
            memcpy(response, self->minimum + ear * self->taps, self->taps * sizeof *response);
            if (!fractional_delay_apply(self->delayer, response, fmax(delay, 0) * set->shape.rate,
                                        error))
                return false;
        }
    }
    return true;
}

static bool check_not_silent(const filter_set *set, vahd_error *error)
{
    for (size_t i = 0; i < set->shape.positions * EARS; i++)
        if (response_peak(filter_set_response(set, i / EARS, 0, i % EARS), set->shape.taps) == 0)
            return fail_input(error,
                              "azimuth %g, elevation %g: an ear is silent; use a set without gaps",
                              set->grid[i / EARS].yaw, set->grid[i / EARS].pitch);
    return true;
}

static bool fill(workspace *self, filter_set *set, personal_report *report, progress *listener,
                 vahd_error *error)
{
    const size_t positions = set->shape.positions;
    self->gain =
        isnan(self->head->gain) ? matching_gain(self) : gain_from_decibels(self->head->gain);
    *report = (personal_report){.gain = decibels_from_gain(self->gain)};
    double squares = 0;
    for (size_t position = 0; position < positions; position++) {
        for (size_t ear = 0; ear < EARS; ear++)
            make_minimum_phase(self, position, ear);
        if (!insert_itd(self, set, position, error))
            return false;
        const double change = measured_itd(set, position) - measured_itd(self->hrirs, position);
        squares += change * change;
        report->itd_worst = fmax(report->itd_worst, fabs(change));
        progress_report(listener, "personalising", position + 1, positions);
    }
    report->itd_rms = sqrt(squares / (double)positions);
    return true;
}

filter_set *personal_set(const filter_set *hrirs, const head_model *head, personal_report *report,
                         progress *listener, vahd_error *error)
{
    set_shape shape = hrirs->shape;
    const double transit = head->radius / SPEED_OF_SOUND;
    workspace work = {hrirs, head, .lead = transit + largest_correction / 2,
                      .taps = size_max(shape.taps, (size_t)ceil(shortest_response * shape.rate))};
    const double latest = work.lead + transit * M_PI / 2 + largest_correction / 2;
    shape.taps = work.taps + (size_t)ceil(latest * shape.rate) + FRACTIONAL_DELAY_REACH;
    filter_set *set = NULL;
    if (check_not_silent(hrirs, error) &&
        (work.fft = real_fft_create(real_fft_good_size(OVERSAMPLING * work.taps), error)) &&
        (work.delayer = fractional_delay_create(work.taps, error)) &&
        (work.magnitude = allocate(work.fft->bins, sizeof *work.magnitude, error)) &&
        (work.minimum = allocate(EARS * work.taps, sizeof *work.minimum, error)) &&
        (set = filter_set_create_like(hrirs, shape, error)) &&
        !fill(&work, set, report, listener, error)) {
        filter_set_free(set);
        set = NULL;
    }
    real_fft_free(work.fft);
    fractional_delay_free(work.delayer);
    free(work.magnitude);
    free(work.minimum);
    return set;
}
