#include "mixer/calibration_tone.h"

#include "core/decibel.h"

static const double frequency = 1000;

void calibration_tone_add(calibration_tone *self, float *const *out, size_t outputs, size_t frames,
                          double rate, size_t ramp_frames)
{
    if (self->level.to == 0 && !ramp_is_moving(&self->level))
        self->sounding = self->wanted;
    const output_range to = self->sounding;
    if (to.count == 0)
        return;
    const bool stays = to.first == self->wanted.first && to.count == self->wanted.count;
    ramp_move(&self->level, stays ? (float)gain_from_decibels(CALIBRATION_TONE_LEVEL) : 0,
              ramp_frames);
    for (size_t n = 0; n < frames; n++) {
        float sample = (float)sin(2 * M_PI * fmod(frequency * (double)self->frame++, rate) / rate);
        ramp_apply(&self->level, (float *[]){&sample}, 1, 1);
        for (size_t output = to.first; output < to.first + to.count && output < outputs; output++)
            out[output][n] += sample;
    }
}
