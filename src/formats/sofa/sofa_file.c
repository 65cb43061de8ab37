#include "formats/sofa/sofa_file.h"

#include "core/filter_set.h"
#include "core/memory.h"
#include "core/parallel.h"
#include "dsp/fractional_delay.h"
#include "dsp/resample.h"
#include "formats/sofa/sofa_convert.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

enum {
    MAX_RESPONSES = 1 << 24,
    MAX_DELAY_SECONDS = 10,
    BYTES_PER_RESPONSE = 256 /* an upper bound for its positions, delay and grouping */
};

typedef struct {
    const char *prefix; /* of the attribute DataType */
    const char *variable;
    bool has_rate;
    bool (*convert)(sofa_file *file, vahd_error *error);
} data_type;

static const data_type data_types[] = {
    {"FIR", "Data.IR", true, NULL},
    {"TF", "Data.Real", false, sofa_convert_spectra},
    {"SOS", "Data.SOS", true, sofa_convert_sections},
};

static bool find_type(sofa_file *file, const data_type **type, vahd_error *error)
{
    netcdf_text name;
    if (!netcdf_attribute(file->container, NULL, "SOFAConventions", &file->convention, error) ||
        !netcdf_attribute(file->container, NULL, "DataType", &name, error))
        return false;
    if (!*file->convention.text)
        strcpy(file->convention.text, "SOFA");
    for (*type = data_types; *type < data_types + COUNT_OF(data_types); ++*type)
        if (!*name.text || strncasecmp(name.text, (*type)->prefix, strlen((*type)->prefix)) == 0)
            return true;
    return fail_input(error,
                      "holds %s data (%s), not FIR, TF or SOS; convert it to an FIR convention "
                      "with a SOFA toolbox",
                      name.text, file->convention.text);
}

static bool find_responses(sofa_file *file, const char *name, vahd_error *error)
{
    return netcdf_find(file->container, name, &file->responses, error) &&
           (file->responses.present ||
            fail_input(error, "has no variable %s; give a SOFA file that holds responses", name));
}

/* Coefficients would otherwise be played as if they were loudspeakers. */
static bool check_emitters(const sofa_file *file, vahd_error *error)
{
    netcdf_variable places;
    netcdf_text type = {""};
    if (!netcdf_find(file->container, "EmitterPosition", &places, error) ||
        (places.present && !netcdf_attribute(file->container, &places, "Type", &type, error)))
        return false;
    return !strcasestr(type.text, "harmonic") ||
           fail_input(error,
                      "holds spherical-harmonic coefficients (%s), not responses from directions; "
                      "sample them on a grid with the toolbox that made them",
                      file->convention.text);
}

static bool read_dimensions(sofa_file *file, vahd_error *error)
{
    const char *axes = file->responses.axes;
    sofa_index size = {.emitter = 1};
    bool known = strchr(axes, 'M') && strchr(axes, 'R') && strchr(axes, 'N') &&
                 (file->responses.rank == 3 || strchr(axes, 'E'));
    if (!known)
        return fail_input(error,
                          "its dimensions are '%s', not M, R, N and perhaps E; write the "
                          "file again with a SOFA toolbox",
                          axes);
    for (size_t axis = 0; axis < file->responses.rank; axis++)
        *sofa_index_member(&size, axes[axis]) = file->responses.size[axis];
    const double count = (double)size.measurement * (double)size.emitter * (double)size.receiver;
    if (count == 0 || size.tap == 0)
        return fail_input(error, "is empty; give a file that holds responses");
    if (count > MAX_RESPONSES || size.tap > SET_MAX_TAPS)
        return fail_input(error,
                          "has %.0f responses of %zu taps, and the limits are %d and %d; "
                          "split or shorten the set",
                          count, size.tap, MAX_RESPONSES, SET_MAX_TAPS);
    file->measurements = size.measurement;
    file->emitters = size.emitter;
    file->receivers = size.receiver;
    file->stored_taps = size.tap;
    return memory_check(count * BYTES_PER_RESPONSE, error);
}

static bool take_rate(sofa_file *file, const sofa_table *table, vahd_error *error)
{
    if (!table->values)
        return fail_input(error, "Data.SamplingRate: is missing; add it");
    file->rate = table->values[0];
    for (size_t m = 1; m < table->size.measurement; m++)
        if (table->values[m] != file->rate)
            return fail_input(error,
                              "Data.SamplingRate: measurement %zu has %g Hz and the first %g Hz; "
                              "bring them to one rate",
                              m + 1, table->values[m], file->rate);
    return resample_check_rate(file->rate, error) || fail_within(error, "Data.SamplingRate");
}

static bool take_delays(sofa_file *file, const sofa_table *table, vahd_error *error)
{
    const size_t count = sofa_response_count(file);
    if (!(file->delays = allocate(count, sizeof *file->delays, error)))
        return false;
    double lead = 0;
    for (size_t i = 0; table->values && i < count; i++) {
        const sofa_index index = sofa_response_index(file, i);
        const double delay = file->delays[i] = sofa_table_at(table, index);
        if (fabs(delay) > MAX_DELAY_SECONDS * file->rate)
            return fail_input(error,
                              "Data.Delay: measurement %zu: %g samples is more than %d seconds; "
                              "correct it",
                              index.measurement + 1, delay, MAX_DELAY_SECONDS);
        lead = fmax(lead, ceil(-delay - FRACTIONAL_DELAY_TOLERANCE));
    }
    file->lead += lead;
    file->taps = file->stored_taps;
    for (size_t i = 0; i < count; i++) {
        file->delays[i] = fmax(file->delays[i] + lead, 0);
        file->taps =
            size_max(file->taps, fractional_delay_taps(file->stored_taps, file->delays[i]));
    }
    return true;
}

static bool read_contents(sofa_file *file, const data_type *type, vahd_error *error)
{
    const sofa_index per_measurement = {.measurement = file->measurements};
    const sofa_index per_response = {file->measurements, file->emitters, file->receivers, 0, 0};
    sofa_table rates = {0}, delays = {0};
    const bool ok = (!type->has_rate || (sofa_table_read(file->container, "Data.SamplingRate",
                                                         per_measurement, &rates, error) &&
                                         take_rate(file, &rates, error))) &&
                    (!type->convert || type->convert(file, error)) &&
                    sofa_table_read(file->container, "Data.Delay", per_response, &delays, error) &&
                    take_delays(file, &delays, error);
    free(rates.values);
    free(delays.values);
    return ok;
}

bool detect_sofa(const char *path, bool *is_sofa, vahd_error *error)
{
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return fail_input(error, "%s: is not a regular file; give a SOFA or WAV file", path);
    FILE *file = fopen(path, "rbe");
    if (!file)
        return fail_input(error, "%s: %s; check the path", path, strerror(errno));
    char magic[4] = "";
    const size_t length = fread(magic, 1, sizeof magic, file);
    fclose(file);
    if (length == 0)
        return fail_input(error, "%s: the file is empty; get a fresh copy", path);
    /* libnetcdf would read the missing end of such a file as silence. */
    if (memcmp(magic, "CDF", 3) == 0)
        return fail_input(error, "%s: is netCDF-3, and SOFA is netCDF-4; convert it with nccopy -4",
                          path);
    const char *extension = strrchr(path, '.');
    const bool is_wav = memcmp(magic, "RIFF", 4) == 0 || memcmp(magic, "RF64", 4) == 0;
    *is_sofa = memcmp(magic, "\211HDF", 4) == 0 ||
               (!is_wav && extension && strcasecmp(extension, ".sofa") == 0);
    return true;
}

sofa_file *sofa_open(const char *path, vahd_error *error)
{
    sofa_file *file = allocate(1, sizeof *file, error);
    const data_type *type = NULL;
    if (file && (file->container = netcdf_open(path, error)) && find_type(file, &type, error) &&
        find_responses(file, type->variable, error) &&
        (read_dimensions(file, error) || fail_within(error, "%s", type->variable)) &&
        check_emitters(file, error) && read_contents(file, type, error))
        return file;
    sofa_close(file);
    return NULL;
}

void sofa_close(sofa_file *file)
{
    if (!file)
        return;
    netcdf_close(file->container);
    pages_free(file->converted, sofa_response_count(file) * file->stored_taps * sizeof(float));
    free(file->delays);
    free(file);
}

sofa_point *sofa_read_points(const sofa_file *file, const char *name, const char *per,
                             vahd_error *error)
{
    const sofa_index count = {.measurement = strchr(per, 'M') ? file->measurements : 1,
                              .emitter = strchr(per, 'E') ? file->emitters : 1,
                              .receiver = strchr(per, 'R') ? file->receivers : 1};
    const char *like = strcmp(name, "ListenerUp") == 0 ? "ListenerView" : NULL;
    return sofa_points_read(file->container, name, like, count, error);
}

static angles head_angles(sofa_point view, sofa_point up)
{
    quaternion head;
    /* An up vector along the view, as a fixed one is at the poles, says nothing. */
    if (!up.directed || !quaternion_from_view(sofa_point_unit(view), sofa_point_unit(up), &head))
        return view.direction;
    angles a = sofa_snap_angles(quaternion_to_angles(head));
    /* Vectors rounded to a few decimals would give a level head a roll that varies. */
    if (fabs(a.roll) < 0.05)
        a.roll = 0;
    return a;
}

angles *sofa_read_heads(const sofa_file *file, vahd_error *error)
{
    sofa_point *views = sofa_read_points(file, "ListenerView", "M", error);
    sofa_point *ups = views ? sofa_read_points(file, "ListenerUp", "M", error) : NULL;
    angles *heads = ups ? allocate(file->measurements, sizeof *heads, error) : NULL;
    for (size_t m = 0; heads && m < file->measurements; m++) {
        heads[m] = head_angles(views[m], ups[m]);
        if (views[m].directed != views[0].directed) {
            error_set(error, VAHD_BAD_INPUT,
                      "ListenerView: measurement %zu: 0,0,0 is no direction; correct it",
                      views[m].directed ? 1 : m + 1);
            free(heads);
            heads = NULL;
        }
    }
    free(views);
    free(ups);
    return heads;
}

typedef struct {
    const sofa_file *file;
    float *const *destinations;
    const size_t *lengths; /* or NULL */
    fractional_delay *delayers[MAX_WORKERS];
} scatter;

static size_t length_of(const scatter *self, size_t index)
{
    return self->lengths ? self->lengths[index] : self->file->taps;
}

/* Copies `count` samples, `stride` apart, to the response and the tap that `at` names. */
static bool copy_run(const scatter *self, sofa_index at, size_t count, const double *values,
                     size_t stride, vahd_error *error)
{
    const sofa_file *file = self->file;
    const size_t index =
        (at.measurement * file->emitters + at.emitter) * file->receivers + at.receiver;
    const size_t length = length_of(self, index);
    float *response = self->destinations[index];
    for (size_t n = 0; response && n < count; n++) {
        const char *fault = sofa_value_fault(values[n * stride]);
        if (fault)
            return fail_input(error,
                              "Data.IR: measurement %zu, emitter %zu, receiver %zu: sample %zu is "
                              "%s (counting from 1); repair or remove that measurement",
                              at.measurement + 1, at.emitter + 1, at.receiver + 1, at.tap + n + 1,
                              fault);
        if (at.tap + n < length)
            response[at.tap + n] = (float)values[n * stride];
    }
    return true;
}

static bool scatter_box(void *context, const netcdf_box *box, const double *values,
                        vahd_error *error)
{
    const scatter *self = context;
    const netcdf_variable *variable = &self->file->responses;
    sofa_index start = {0}, count = {.emitter = 1}, stride = {0};
    size_t volume = 1;
    for (size_t axis = variable->rank; axis-- > 0; volume *= box->count[axis]) {
        *sofa_index_member(&start, variable->axes[axis]) = box->start[axis];
        *sofa_index_member(&count, variable->axes[axis]) = box->count[axis];
        *sofa_index_member(&stride, variable->axes[axis]) = volume;
    }
    for (size_t m = 0; m < count.measurement; m++)
        for (size_t e = 0; e < count.emitter; e++)
            for (size_t r = 0; r < count.receiver; r++) {
                const sofa_index at = {start.measurement + m, start.emitter + e, start.receiver + r,
                                       start.tap, 0};
                const double *run =
                    values + m * stride.measurement + e * stride.emitter + r * stride.receiver;
                if (!copy_run(self, at, count.tap, run, stride.tap, error))
                    return false;
            }
    return true;
}

static bool apply_delay(void *context, size_t index, size_t worker, vahd_error *error)
{
    scatter *self = context;
    fractional_delay **delayer = &self->delayers[worker];
    if (!self->destinations[index])
        return true;
    if (!*delayer && !(*delayer = fractional_delay_create(self->file->stored_taps, error)))
        return false;
    float *response = self->destinations[index];
    const size_t length = length_of(self, index);
    const double delay = self->file->delays[index];
    if (length == self->file->taps)
        return fractional_delay_apply(*delayer, response, delay, error);
    float *whole = allocate(self->file->taps, sizeof *whole, error);
    const bool ok =
        whole && fractional_delay_apply(*delayer, memcpy(whole, response, length * sizeof *whole),
                                        delay, error);
    if (ok)
        memcpy(response, whole, length * sizeof *whole);
    free(whole);
    return ok;
}

static bool fetch(scatter *self, progress *listener, vahd_error *error)
{
    const sofa_file *file = self->file;
    if (!file->converted)
        return netcdf_stream(file->container, &file->responses, scatter_box, self, listener, error);
    for (size_t i = 0; i < sofa_response_count(file); i++)
        if (self->destinations[i])
            memcpy(self->destinations[i], file->converted + i * file->stored_taps,
                   size_min(file->stored_taps, length_of(self, i)) * sizeof(float));
    return true;
}

bool sofa_read_responses(const sofa_file *file, float *const *destinations, progress *listener,
                         vahd_error *error)
{
    return sofa_read_starts(file, destinations, NULL, listener, error);
}

bool sofa_read_starts(const sofa_file *file, float *const *destinations, const size_t *lengths,
                      progress *listener, vahd_error *error)
{
    scatter state = {file, destinations, .lengths = lengths};
    const bool ok = fetch(&state, listener, error) &&
                    (file->taps == file->stored_taps ||
                     parallel_run(apply_delay, &state, sofa_response_count(file), listener,
                                  "applying delays", error));
    for (size_t worker = 0; worker < MAX_WORKERS; worker++)
        if (state.delayers[worker])
            fractional_delay_free(state.delayers[worker]);
    return ok;
}
