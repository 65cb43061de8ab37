/* Impulse responses from cascades of second-order sections, each b0 b1 b2 a0 a1 a2. */
#include "formats/sofa/sofa_convert.h"

#include "core/memory.h"

#include <stdlib.h>

enum {
    COEFFICIENTS = 6,
    MAX_SECTIONS = 256,
    MAX_RING_SECONDS = 10
};

/* A section has rung out once its state is this share of its largest output. */
static const double rung_out = 1e-9;

typedef struct {
    double b0, b1, b2, a1, a2;
    double first, second, peak; /* the state of the transposed direct form II */
} section;

static bool take_sections(const sofa_table *table, sofa_index at, section *sections, size_t count,
                          vahd_error *error)
{
    for (size_t s = 0; s < count; s++) {
        double c[COEFFICIENTS];
        for (size_t i = 0; i < COEFFICIENTS; i++) {
            at.tap = s * COEFFICIENTS + i;
            c[i] = sofa_table_at(table, at);
        }
        if (!(fabs(c[5]) < fabs(c[3]) && fabs(c[4]) < fabs(c[3] + c[5])))
            return fail_input(
                error, "section %zu is unstable; check that the order is b0 b1 b2 a0 a1 a2", s + 1);
        sections[s] =
            (section){c[0] / c[3], c[1] / c[3], c[2] / c[3], c[4] / c[3], c[5] / c[3], 0, 0, 0};
    }
    return true;
}

static double step(section *self, double in)
{
    const double out = self->b0 * in + self->first;
    self->first = self->b1 * in - self->a1 * out + self->second;
    self->second = self->b2 * in - self->a2 * out;
    self->peak = fmax(self->peak, fabs(out));
    return out;
}

/* Raises `longest` to the taps that the cascade takes to ring out. `response` may be NULL. */
static bool ring(section *sections, size_t count, double rate, float *response, size_t *longest,
                 vahd_error *error)
{
    bool ringing = true;
    size_t n = 0;
    for (; ringing; n++) {
        double sample = n == 0;
        ringing = false;
        for (section *s = sections; s < sections + count; s++) {
            sample = step(s, sample);
            ringing = ringing || fabs(s->first) + fabs(s->second) > rung_out * s->peak;
        }
        if (sofa_value_fault(sample))
            return fail_input(error, "its gain is absurdly large; correct the coefficients");
        if ((double)n > MAX_RING_SECONDS * rate)
            return fail_input(error, "rings for more than %d seconds; store it as an FIR filter",
                              MAX_RING_SECONDS);
        if (response)
            response[n] = (float)sample;
    }
    *longest = size_max(*longest, n);
    return true;
}

/* Only measures while there is no `converted`. */
static bool ring_all(sofa_file *file, const sofa_table *table, size_t *longest, vahd_error *error)
{
    section sections[MAX_SECTIONS];
    const size_t count = table->size.tap / COEFFICIENTS;
    for (size_t i = 0; i < sofa_response_count(file); i++) {
        const sofa_index at = sofa_response_index(file, i);
        float *response = file->converted ? file->converted + i * file->stored_taps : NULL;
        if (!take_sections(table, at, sections, count, error) ||
            !ring(sections, count, file->rate, response, longest, error))
            return fail_within(error, "Data.SOS: measurement %zu, receiver %zu", at.measurement + 1,
                               at.receiver + 1);
    }
    return true;
}

bool sofa_convert_sections(sofa_file *file, vahd_error *error)
{
    if (file->stored_taps % COEFFICIENTS || file->stored_taps / COEFFICIENTS > MAX_SECTIONS)
        return fail_input(error,
                          "Data.SOS: has %zu coefficients a filter; give six for each of at most "
                          "%d sections",
                          file->stored_taps, MAX_SECTIONS);
    sofa_table table;
    size_t taps = 0;
    const bool ok = sofa_read_data(file, "Data.SOS", &table, error) &&
                    ring_all(file, &table, &taps, error) && sofa_make_room(file, taps, error) &&
                    ring_all(file, &table, &taps, error);
    free(table.values);
    return ok;
}
