/* Whether left is left. A head's ITD and ILD follow the sine of the source's angle to its left.
 *
 * In a free-field set that angle is the label, so a mirrored set has the wrong sign. In an
 * orientation set a mirrored source in front has the cues of a true one behind. It shows only
 * against the place that the file gives, or by the pinnae, which dull sound from behind. */
#include "checks/inspection.h"

#include "core/memory.h"

#include <stdio.h>

enum {
    MOST_POSITIONS = 120, /* whose cues are measured, for each input */
    MOST_INPUTS = 8,
    LEAST_POSITIONS = 4
};

/* What a head gives for a source at its side: seconds and dB. */
static const double least_itd = 0.0003, least_ild = 3;
/* Shares of a cue's variation that the sine must explain. */
static const double good_fit = 0.8, fair_fit = 0.5;
static const double level_pitch = 35, same_direction = 30; /* degrees */
static const double pinna_shadow = 3;                      /* dB */

typedef struct {
    size_t count;
    vector3 towards[MOST_POSITIONS]; /* the source, or the nose */
    double itd[MOST_POSITIONS], ild[MOST_POSITIONS], treble[MOST_POSITIONS];
} cue_samples;

static bool is_usable(const inspection *self, size_t position, size_t input)
{
    const angles at = self->given.set->grid[position];
    const double *energy = measures_at(self, position, input)->energy;
    /* From another place, the source lies in another direction. */
    return filter_set_share_place(self->given.set, 0, position) && fabs(at.pitch) <= level_pitch &&
           fabs(at.roll) <= level_pitch && energy[EAR_LEFT] > 0 && energy[EAR_RIGHT] > 0;
}

static void sample_cues(const inspection *self, size_t input, cue_samples *heard)
{
    const filter_set *set = self->given.set;
    size_t usable = 0, passed = 0;
    for (size_t position = 0; position < set->shape.positions; position++)
        usable += is_usable(self, position, input);
    heard->count = 0;
    for (size_t position = 0; position < set->shape.positions; position++) {
        /* Steps of the golden ratio fall in with no period of the grid. */
        if (!is_usable(self, position, input) || heard->count == MOST_POSITIONS ||
            fmod((double)passed++ * 0.6180339887, 1) * (double)usable >= MOST_POSITIONS)
            continue;
        const binaural_cues cues = binaural_cues_measure(set_ear_pair(set, position, input),
                                                         measures_at(self, position, input)->onset);
        const size_t k = heard->count++;
        heard->towards[k] =
            vector_from_direction(set->grid[position].yaw, set->grid[position].pitch);
        heard->itd[k] = cues.itd;
        heard->ild[k] = cues.ild;
        heard->treble[k] = cues.treble;
    }
}

/* cue = x * towards.x + y * towards.y, by least squares. */
typedef struct {
    double x, y, explained;
} sine_fit;

/* Without `both`, x is 0. All is 0 if the directions are too much alike to tell. */
static sine_fit fit_sine(const cue_samples *heard, const double *cue, bool both)
{
    double xx = both ? 0 : 1, xy = 0, yy = 0, xc = 0, yc = 0, cc = 0;
    for (size_t k = 0; k < heard->count; k++) {
        const double x = both ? heard->towards[k].x : 0, y = heard->towards[k].y;
        xx += x * x;
        xy += x * y;
        yy += y * y;
        xc += x * cue[k];
        yc += y * cue[k];
        cc += cue[k] * cue[k];
    }
    const double determinant = xx * yy - xy * xy;
    if (heard->count < LEAST_POSITIONS || cc == 0 || determinant < 0.25 * (xx + yy))
        return (sine_fit){0};
    const double x = (xc * yy - yc * xy) / determinant, y = (yc * xx - xc * xy) / determinant;
    return (sine_fit){x, y, (x * xc + y * yc) / cc};
}

static const char *remedy(const set_request *request)
{
    if (request->mirror && request->swap_ears)
        return "--mirror and --swap-ears undo each other, so give only one";
    if (request->mirror || request->swap_ears)
        return request->mirror ? "leave out --mirror" : "leave out --swap-ears";
    return "give --mirror if its angles run clockwise, or --swap-ears if its first channel is the "
           "right ear";
}

static void warn(const inspection *self, const char *evidence)
{
    add_warning(self, "mirrored", "the set sounds mirrored, or its ears are swapped: %s; %s",
                evidence, remedy(self->given.request));
}

/* 1 if the cue favours the left ear for a source on the left, -1 if the right, 0 if unclear. */
static int side_of(const cue_samples *heard, const double *cue, double least)
{
    const sine_fit fit = fit_sine(heard, cue, false);
    if (fit.explained < good_fit || fabs(fit.y) < least)
        return 0;
    return fit.y > 0 ? 1 : -1;
}

static void check_free_field(const inspection *self)
{
    cue_samples heard;
    sample_cues(self, 0, &heard);
    const int by_time = side_of(&heard, heard.itd, least_itd);
    const int by_level = side_of(&heard, heard.ild, least_ild);
    if (by_time * by_level < 0)
        add_warning(self, "cues-disagree",
                    "a source on the left reaches the %s ear first but is louder in the other; "
                    "check the order of the ears in the file's delays and in its responses",
                    by_time > 0 ? "left" : "right");
    else if (by_time + by_level < 0)
        warn(self, by_time ? "a source on the left reaches the right ear first"
                           : "a source on the left is louder in the right ear");
}

/* The azimuth at which the source is heard as the head turns; NaN if it is not heard at one. */
static double heard_azimuth(const cue_samples *heard)
{
    /* sin(azimuth - yaw) = sin(azimuth) cos(yaw) - cos(azimuth) sin(yaw) */
    const sine_fit time = fit_sine(heard, heard->itd, true);
    const sine_fit level = fit_sine(heard, heard->ild, true);
    const bool is_head = time.explained >= good_fit && hypot(time.x, time.y) >= least_itd;
    const bool contradicts = level.explained >= fair_fit && time.x * level.x + time.y * level.y < 0;
    return is_head && !contradicts ? degrees(atan2(time.x, -time.y)) : NAN;
}

/* dB more treble when facing `azimuth` than when facing away; NaN if the head never does both. */
static double facing_gain(const cue_samples *heard, double azimuth)
{
    double sums[2] = {0}, counts[2] = {0};
    for (size_t k = 0; k < heard->count; k++) {
        const double facing = vector_dot(heard->towards[k], vector_from_direction(azimuth, 0));
        if (fabs(facing) > M_SQRT1_2) {
            sums[facing > 0] += heard->treble[k];
            counts[facing > 0]++;
        }
    }
    return counts[0] > 1 && counts[1] > 1 ? sums[1] / counts[1] - sums[0] / counts[0] : NAN;
}

static bool is_near(double azimuth, double other)
{
    return degrees_apart(azimuth, other) < same_direction;
}

/* 1 if the input is right, -1 with `evidence` if it is reversed, 0 if unclear. */
static int judge_input(const inspection *self, size_t input, char *evidence, size_t size)
{
    cue_samples heard;
    sample_cues(self, input, &heard);
    const double azimuth = heard_azimuth(&heard);
    if (isnan(azimuth))
        return 0;
    const vector3 place = self->places.inputs[input];
    const double label = vector_direction(place).yaw;
    /* A label at the side is its own mirror image between front and back. */
    if (fabs(place.x) > 0.5 * vector_length(place)) {
        if (is_near(azimuth, label))
            return 1;
        if (is_near(azimuth, 180 - label) || is_near(azimuth, 180 + label)) {
            snprintf(evidence, size,
                     "input %zu stands at azimuth %ld, but moves like a source at %ld as the head "
                     "turns",
                     input + 1, lround(label), lround(azimuth));
            return -1;
        }
    }
    const double gain = facing_gain(&heard, azimuth);
    if (gain < -pinna_shadow) {
        snprintf(evidence, size,
                 "input %zu moves like a source at azimuth %ld, but has %.0f dB less treble when "
                 "the head faces that way than when it faces away",
                 input + 1, lround(azimuth), -gain);
        return -1;
    }
    return gain > pinna_shadow;
}

void check_sides(const inspection *self)
{
    const set_shape shape = self->given.set->shape;
    if (shape.kind == SET_FREE_FIELD) {
        check_free_field(self);
        return;
    }
    char evidence[200] = "";
    int votes = 0;
    /* Backwards, so that the evidence is that of the first. */
    for (size_t input = size_min(shape.inputs, MOST_INPUTS); input-- > 0;)
        votes += judge_input(self, input, evidence, sizeof evidence);
    if (votes < 0)
        warn(self, evidence);
}
