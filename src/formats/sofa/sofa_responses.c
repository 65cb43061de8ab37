/* The part of sofa_file.h that reads Data.IR. */
#include "formats/sofa/sofa_file.h"

#include "core/parallel.h"
#include "dsp/fractional_delay.h"

#include <string.h>

typedef struct {
    const sofa_file *file;
    float *const *destinations;
    fractional_delay *delayers[MAX_WORKERS];
} scatter;

/* Copies `count` samples, `stride` apart, to the response and the tap that `at` names. */
static bool copy_run(const scatter *self, sofa_index at, size_t count, const double *values,
                     size_t stride, vahd_error *error)
{
    const sofa_file *file = self->file;
    float *response =
        self->destinations[(at.measurement * file->emitters + at.emitter) * file->receivers +
                           at.receiver];
    for (size_t n = 0; response && n < count; n++) {
        const char *fault = sofa_value_fault(values[n * stride]);
        if (fault)
            return fail_input(error,
                              "Data.IR: measurement %zu, emitter %zu, receiver %zu: sample %zu is "
                              "%s (counting from 1); repair or remove that measurement",
                              at.measurement + 1, at.emitter + 1, at.receiver + 1, at.tap + n + 1,
                              fault);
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
    fractional_delay_apply(*delayer, self->destinations[index], self->file->delays[index]);
    return true;
}

static bool fetch(scatter *self, progress *listener, vahd_error *error)
{
    const sofa_file *file = self->file;
    if (!file->converted)
        return netcdf_stream(file->container, &file->responses, scatter_box, self, listener, error);
    for (size_t i = 0; i < sofa_response_count(file); i++)
        if (self->destinations[i])
            memcpy(self->destinations[i], file->converted + i * file->stored_taps,
                   file->stored_taps * sizeof(float));
    return true;
}

bool sofa_read_responses(const sofa_file *file, float *const *destinations, progress *listener,
                         vahd_error *error)
{
    scatter state = {file, .destinations = destinations};
    const bool ok = fetch(&state, listener, error) &&
                    (file->taps == file->stored_taps ||
                     parallel_run(apply_delay, &state, sofa_response_count(file), listener,
                                  "applying delays", error));
    for (size_t worker = 0; worker < MAX_WORKERS; worker++)
        if (state.delayers[worker])
            fractional_delay_free(state.delayers[worker]);
    return ok;
}
