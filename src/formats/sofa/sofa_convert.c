#include "formats/sofa/sofa_convert.h"

#include "core/filter_set.h"
#include "core/memory.h"
#include "dsp/real_fft.h"
#include "dsp/resample.h"

#include <stdlib.h>
#include <string.h>

/* Reads a variable with every dimension of the data. Release `table->values` with free(), also
 * after a failure. */
static bool read_data(const sofa_file *file, const char *name, sofa_table *table, vahd_error *error)
{
    const sofa_index size = {file->measurements, file->emitters, file->receivers, file->stored_taps,
                             0};
    return sofa_table_read(file->container, name, size, table, error) &&
           ((table->values &&
             memcmp(table->variable.size, file->responses.size, sizeof file->responses.size) == 0 &&
             strcmp(table->variable.axes, file->responses.axes) == 0) ||
            fail_input(error,
                       "%s: is missing or not shaped like the other data; write the file again "
                       "with a SOFA toolbox",
                       name));
}

static bool allocate_converted(sofa_file *file, size_t taps, vahd_error *error)
{
    file->stored_taps = taps;
    file->converted =
        pages_allocate((double)sofa_response_count(file) * (double)taps * sizeof(float), error);
    return file->converted != NULL;
}

/* Impulse responses from complex spectra at evenly spaced frequencies. */

/* Seconds by which sound can reach an ear before the head's centre, with its ringing. */
static const double longest_lead = 0.001;

typedef struct {
    sofa_table frequencies, rate, real, imaginary;
    size_t first_bin; /* 1 if the file lacks 0 Hz */
    size_t taps;
} spectra;

static bool check_spacing(const spectra *self, size_t count, double step, vahd_error *error)
{
    for (size_t k = 0; k < count; k++) {
        const double found = self->frequencies.values[k];
        const double due = (double)(k + self->first_bin) * step;
        if (!(fabs(found - due) < 0.01 * step))
            return fail_input(error,
                              "N: frequency %zu is %g Hz, not %g Hz, and only evenly spaced "
                              "spectra from 0 Hz or one step above give impulse responses; export "
                              "the set as such, or as SimpleFreeFieldHRIR",
                              k + 1, found, due);
    }
    return true;
}

static bool find_transform(sofa_file *file, spectra *self, vahd_error *error)
{
    const size_t count = file->stored_taps;
    if (!self->frequencies.values || self->frequencies.size.tap != count || count < 2)
        return fail_input(error, "N: does not list the spectra's frequencies, at least two; add "
                                 "them in hertz, or export the set as SimpleFreeFieldHRIR");
    const double highest = self->frequencies.values[count - 1];
    self->first_bin = self->frequencies.values[0] > 0.25 * highest / (double)count;
    const size_t last_bin = count - 1 + self->first_bin;
    const double step = highest / (double)last_bin;
    if (!check_spacing(self, count, step, error))
        return false;
    /* The spectrum of an odd number of taps ends half a step under half the rate. */
    const double odd_rate = self->rate.values ? self->rate.values[0] : round(2 * highest + step);
    const bool is_odd = self->rate.values ? fabs(2 * highest + step - odd_rate) < 0.01 * step
                                          : fabs(remainder(2 * highest, 1)) > 0.01 &&
                                                fabs(2 * highest + step - odd_rate) < 0.01;
    self->taps = 2 * last_bin + is_odd;
    file->rate = is_odd ? odd_rate : round(2 * highest);
    return resample_check_rate(file->rate, error) ||
           fail_within(error, "N: twice the highest frequency");
}

static bool is_all_zero(const sofa_table *table)
{
    for (size_t i = 0; i < netcdf_volume(table->variable.size); i++)
        if (table->values[i] != 0)
            return false;
    return true;
}

static bool check_phase(const spectra *self, vahd_error *error)
{
    return !is_all_zero(&self->imaginary) || is_all_zero(&self->real) ||
           fail_input(error, "Data.Imag: is all zero, so the file holds magnitudes without the "
                             "delay between the ears; give complex spectra or impulse responses");
}

static bool transform(sofa_file *file, const spectra *self, vahd_error *error)
{
    real_fft *fft = real_fft_create(self->taps, error);
    if (!fft)
        return false;
    for (size_t i = 0; i < sofa_response_count(file); i++) {
        sofa_index at = sofa_response_index(file, i);
        for (; at.tap + self->first_bin < fft->bins; at.tap++)
            fft->spectrum[at.tap + self->first_bin] =
                sofa_table_at(&self->real, at) + I * sofa_table_at(&self->imaginary, at);
        if (self->first_bin)
            fft->spectrum[0] = cabs(fft->spectrum[1]);
        real_fft_inverse(fft);
        for (size_t n = 0; n < self->taps; n++)
            file->converted[i * self->taps + n] = (float)fft->time[n];
    }
    real_fft_free(fft);
    return true;
}

/* Returns the energy. */
static double find_peak(const float *response, size_t taps, size_t *peak)
{
    double energy = 0;
    *peak = 0;
    for (size_t n = 0; n < taps; n++) {
        energy += (double)response[n] * response[n];
        if (fabsf(response[n]) > fabsf(response[*peak]))
            *peak = n;
    }
    return energy;
}

/* Some solvers count phase the other way, and no label tells. But at a head the louder ear leads:
 * time runs backwards if it lags in nine of ten measurements whose ears are 3 dB apart. */
static bool runs_backwards(const sofa_file *file)
{
    const size_t taps = file->stored_taps;
    size_t lateral = 0, lagging = 0;
    for (size_t i = 0; file->receivers == EARS && i < sofa_response_count(file); i += EARS) {
        size_t left_peak = 0, right_peak = 0;
        const double left = find_peak(file->converted + i * taps, taps, &left_peak);
        const double right = find_peak(file->converted + (i + 1) * taps, taps, &right_peak);
        const double left_lag = remainder((double)left_peak - (double)right_peak, (double)taps);
        if (fmax(left, right) > 2 * fmin(left, right)) {
            lateral++;
            lagging += (left - right) * left_lag > 0;
        }
    }
    return lateral > 0 && 10 * lagging >= 9 * lateral;
}

/* The same as conjugating the spectra. */
static void reverse_time(sofa_file *file)
{
    const size_t taps = file->stored_taps;
    for (size_t i = 0; i < sofa_response_count(file); i++) {
        float *response = file->converted + i * taps;
        for (size_t n = 1; n < taps - n; n++) {
            const float held = response[n];
            response[n] = response[taps - n];
            response[taps - n] = held;
        }
    }
}

/* Of all responses, in `count` taps that end `before` taps before the end. */
static double late_energy(const sofa_file *file, size_t count, size_t before)
{
    double sum = 0;
    for (size_t i = 1; i <= sofa_response_count(file); i++) {
        const float *start = file->converted + i * file->stored_taps - before - count;
        for (size_t n = 0; n < count; n++)
            sum += (double)start[n] * start[n];
    }
    return sum;
}

/* Spectra that refer to the head's centre start before time 0, which the transform puts at the end.
 * That shows as energy that rises there. All responses then turn by the same number of taps. */
static bool unwrap(sofa_file *file, vahd_error *error)
{
    const size_t taps = file->stored_taps;
    const size_t turn = size_min(taps / 4, (size_t)ceil(longest_lead * file->rate));
    const double total = late_energy(file, taps, 0), last = late_energy(file, turn, 0);
    if (last > 1e-6 * total && last > 4 * late_energy(file, turn, turn)) {
        float *end = allocate(turn, sizeof *end, error);
        if (!end)
            return false;
        for (size_t i = 0; i < sofa_response_count(file); i++) {
            float *response = file->converted + i * taps;
            memcpy(end, response + taps - turn, turn * sizeof *end);
            memmove(response + turn, response, (taps - turn) * sizeof *end);
            memcpy(response, end, turn * sizeof *end);
        }
        free(end);
        file->lead = file->wrapped = (double)turn;
    }
    return late_energy(file, taps / 4, 0) <= total / 2 ||
           fail_input(error,
                      "its spectra give responses that are loudest at their end, so the "
                      "phase has the wrong sign or the frequencies lie too far apart; negate "
                      "Data.Imag, or export the set as SimpleFreeFieldHRIR");
}

bool sofa_convert_spectra(sofa_file *file, vahd_error *error)
{
    spectra self = {0};
    const sofa_index per_bin = {.tap = file->stored_taps};
    const sofa_index per_measurement = {.measurement = file->measurements};
    bool ok =
        sofa_table_read(file->container, "N", per_bin, &self.frequencies, error) &&
        sofa_table_read(file->container, "Data.SamplingRate", per_measurement, &self.rate, error) &&
        find_transform(file, &self, error) && read_data(file, "Data.Real", &self.real, error) &&
        read_data(file, "Data.Imag", &self.imaginary, error) && check_phase(&self, error) &&
        allocate_converted(file, self.taps, error) && transform(file, &self, error);
    file->is_conjugated = ok && runs_backwards(file);
    if (file->is_conjugated)
        reverse_time(file);
    ok = ok && unwrap(file, error);
    free(self.frequencies.values);
    free(self.rate.values);
    free(self.real.values);
    free(self.imaginary.values);
    return ok;
}

/* Impulse responses from cascades of second-order sections, each b0 b1 b2 a0 a1 a2. */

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
    const bool ok = read_data(file, "Data.SOS", &table, error) &&
                    ring_all(file, &table, &taps, error) && allocate_converted(file, taps, error) &&
                    ring_all(file, &table, &taps, error);
    free(table.values);
    return ok;
}
