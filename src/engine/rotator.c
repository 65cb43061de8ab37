#include "engine/rotator.h"

#include "core/memory.h"
#include "dsp/fade.h"
#include "dsp/harmonics.h"

#include <stdlib.h>
#include <string.h>

struct rotator {
    size_t order, block, fade;
    size_t faded; /* frames since the last change of pose */
    bool has_pose;
    angles pose;
    double from[ROTATION_ENTRIES], to[ROTATION_ENTRIES];
    ambix_channel as_ambix[MAX_HARMONICS];
    float *gains;   /* [fade + block] */
    float *samples; /* [channels + 2][block]: the result, then a channel at each end of the fade */
    const float *channels[MAX_HARMONICS];
};

rotator *rotator_create(size_t order, ambisonic_convention convention, size_t block, size_t fade,
                        vahd_error *error)
{
    const size_t channels = harmonic_count(order);
    rotator *self = allocate(1, sizeof *self, error);
    if (!self || !(self->gains = fade_table(fade, block, error)) ||
        !(self->samples = allocate((channels + 2) * block, sizeof(float), error))) {
        rotator_free(self);
        return NULL;
    }
    self->order = order;
    self->block = block;
    self->fade = fade;
    for (size_t channel = 0; channel < channels; channel++) {
        self->channels[channel] = self->samples + channel * block;
        self->as_ambix[channel] = ambisonic_to_ambix(convention, channel);
    }
    return self;
}

void rotator_free(rotator *self)
{
    if (!self)
        return;
    free(self->gains);
    free(self->samples);
    free(self);
}

void rotator_restart(rotator *self)
{
    self->has_pose = false;
}

/* To AmbiX, the rotation, and back, as one matrix for each order. */
static void find_matrices(rotator *self, angles pose)
{
    double ambix[ROTATION_ENTRIES], *entry = self->to;
    harmonics_rotation(pose, self->order, ambix);
    for (size_t n = 0; n <= self->order; n++) {
        const size_t first = n * n, width = 2 * n + 1;
        const double *matrix = ambix + harmonics_rotation_start(n);
        const ambix_channel *channels = self->as_ambix + first;
        for (const ambix_channel *out = channels; out < channels + width; out++)
            for (const ambix_channel *in = channels; in < channels + width; in++)
                *entry++ =
                    matrix[(out->acn - first) * width + in->acn - first] * (in->gain / out->gain);
    }
}

static void follow(rotator *self, angles pose)
{
    const bool is_same = pose.yaw == self->pose.yaw && pose.pitch == self->pose.pitch &&
                         pose.roll == self->pose.roll;
    if (self->has_pose && (is_same || self->faded < self->fade))
        return;
    memcpy(self->from, self->to, sizeof self->from);
    find_matrices(self, pose);
    self->faded = self->has_pose ? 0 : self->fade;
    self->pose = pose;
    self->has_pose = true;
}

static void mix(float *restrict out, const double *weights, const float *const *inputs,
                size_t count, size_t frames)
{
    memset(out, 0, frames * sizeof *out);
    for (size_t i = 0; i < count; i++) {
        const float weight = (float)weights[i], *in = inputs[i];
        if (weight == 0) /* most are, while the head is level */
            continue;
        for (size_t n = 0; n < frames; n++)
            out[n] += weight * in[n];
    }
}

const float *const *rotator_process(rotator *self, const float *const *inputs, angles pose)
{
    follow(self, pose);
    const size_t block = self->block;
    const bool is_fading = self->faded < self->fade;
    float *before = self->samples + harmonic_count(self->order) * block, *after = before + block;
    float *out = self->samples;
    for (size_t n = 0, row = 0; n <= self->order; n++)
        for (size_t i = 0, width = 2 * n + 1; i < width; i++, row += width, out += block) {
            mix(is_fading ? after : out, self->to + row, inputs + n * n, width, block);
            if (!is_fading)
                continue;
            mix(before, self->from + row, inputs + n * n, width, block);
            memset(out, 0, block * sizeof *out);
            fade_add(out, before, after, self->gains + self->faded, block);
        }
    if (is_fading)
        self->faded += block;
    return self->channels;
}
