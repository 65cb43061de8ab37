#include "checks/set_check.h"

#include "checks/inspection.h"

/* Seconds. Less than the first is what a loudspeaker's distance or a filter's design explains. */
static const double notable_silence = 0.010, long_silence = 0.020;
static const double array_radius = 0.4; /* metres; no loudspeaker stands so near */

static void note_loading(const inspection *self)
{
    const set_origin *origin = self->given.origin;
    const char *plural = origin->unused == 1 ? "" : "s";
    if (origin->longest_delay > 0)
        add_note(self, "delays", "Data.Delay adds up to %g samples to the %zu stored taps",
                 origin->longest_delay, origin->stored_taps);
    if (origin->is_conjugated)
        add_note(self, "conjugated", "conjugates the spectra: as stored, the louder ear would lag");
    if (origin->lead > 0)
        add_note(self, "negative-delays", "%s, so all responses play %g samples later",
                 origin->wrapped > 0 ? "the responses begin before time 0"
                                     : "some delays are negative",
                 origin->lead);
    if (origin->unused && origin->distances.radius == 0)
        add_note(self, "repeats", "leaves out %zu repeated measurement%s", origin->unused, plural);
}

static void check_leading_silence(const inspection *self)
{
    const set_shape shape = self->given.set->shape;
    const double silence = (double)set_leading_silence(shape, self->given.measures) / shape.rate;
    if (silence < notable_silence)
        return;
    add_note(self, "leading-silence",
             "every response begins with %.1f ms of silence, which adds to the latency; "
             "'vahd convert --trim' removes it",
             1000 * silence);
    self->found->items[self->found->count - 1].is_warning = silence >= long_silence;
}

static bool are_microphones(const set_places *places, size_t inputs)
{
    double farthest = 0;
    for (size_t i = 0; i < inputs && i < MAX_INPUTS; i++)
        farthest = fmax(farthest, vector_length(places->inputs[i]));
    return farthest > 0 && farthest < array_radius;
}

bool set_check_labels(const checked_set *subject, findings *found, vahd_error *error)
{
    found->count = 0;
    return check_labels(&(inspection){.given = *subject, .found = found}, error);
}

bool set_check(const checked_set *subject, findings *found, vahd_error *error)
{
    const set_shape shape = subject->set->shape;
    inspection self = {.given = *subject, .found = found};
    found->count = 0;
    if (shape.kind == SET_ORIENTATIONS && shape.positions > 1)
        set_places_read(subject->request, shape, &self.places);
    self.is_array = are_microphones(&self.places, shape.inputs);
    note_loading(&self);
    if (!check_labels(&self, error))
        return false;
    check_leading_silence(&self);
    if (subject->set->ambisonic_order) /* its inputs are no sources, and some may be silent */
        return true;
    check_silence(&self);
    if (!check_fades(&self, error))
        return false;
    if (self.is_array)
        return check_holes(&self, error);
    check_sides(&self);
    return check_outliers(&self, error) && check_duplicates(&self, error) &&
           check_holes(&self, error);
}
