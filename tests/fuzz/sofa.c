/* Everything that we make of a SOFA file's variables. This file stands in for netcdf_file.c, and
 * answers from the fuzzer's bytes: they are refused in one line, or give a sound set. */
#include "core/memory.h"
#include "formats/sofa/netcdf_file.h"
#include "formats/sofa/sofa_set.h"

#include <assert.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    ID_RATE = 1,
    ID_FREQUENCIES
};

struct netcdf_file {
    const uint8_t *bytes;
    size_t left, measurements, emitters, taps;
};

static netcdf_file input;

/* Zeros, which also follow the last byte, choose what is usual. */
static size_t choose(size_t count)
{
    if (!input.left)
        return 0;
    input.left--;
    return *input.bytes++ % count;
}
#define PICK(choices) ((choices)[choose(COUNT_OF(choices))])

netcdf_file *netcdf_open(const char *path, vahd_error *error)
{
    (void)path, (void)error;
    input.measurements = 1 + choose(6);
    input.emitters = 1 + choose(2);
    input.taps = 6 + choose(7);
    return &input;
}

void netcdf_close(netcdf_file *file)
{
    (void)file;
}

static const char *choose_axes(const char *name)
{
    static const char *const data[] = {"MRN", "MRNE", "MREN", "NRM", "MRNN", "MR"};
    static const char *const delays[] = {"", "IR", "MR", "MRE", "C"};
    static const char *const points[] = {"MC", "IC", "", "ECM", "CM", "MM", "M"};
    if (strcmp(name, "Data.SamplingRate") == 0)
        return "I";
    if (strcmp(name, "Data.Delay") == 0)
        return PICK(delays);
    if (strcmp(name, "N") == 0)
        return "N";
    return strncmp(name, "Data.", 5) == 0 ? PICK(data) : PICK(points);
}

bool netcdf_find(netcdf_file *file, const char *name, netcdf_variable *variable, vahd_error *error)
{
    (void)error;
    static const char names[] = "MENRCI";
    const size_t sizes[] = {file->measurements, file->emitters, file->taps, 2, 3, 1};
    const char *axes = choose_axes(name);
    *variable = (netcdf_variable){.present = *axes, .rank = strlen(axes), .size = {1, 1, 1, 1}};
    variable->id = strstr(name, "Rate") ? ID_RATE : strcmp(name, "N") == 0 ? ID_FREQUENCIES : 0;
    for (size_t axis = 0; axis < variable->rank; axis++) {
        variable->axes[axis] = axes[axis];
        variable->size[axis] = sizes[strchr(names, axes[axis]) - names];
    }
    return true;
}

bool netcdf_attribute(netcdf_file *file, const netcdf_variable *variable, const char *name,
                      netcdf_text *value, vahd_error *error)
{
    (void)file, (void)name, (void)error;
    static const netcdf_text global[] = {{"FIR"}, {"TF"}, {"SOS"}, {""}};
    static const netcdf_text local[] = {{""}, {"spherical"}, {"cartesian"}, {"radian"}};
    *value = variable ? PICK(local) : PICK(global);
    return true;
}

double *netcdf_read_all(netcdf_file *file, const netcdf_variable *variable, vahd_error *error)
{
    (void)file;
    static const double numbers[] = {0, 1, -1, 0.5, 2, 90, -90, 180, 270, 360, 1e-300, 1e29, NAN};
    const size_t count = netcdf_volume(variable->size);
    double *values = allocate(count, sizeof *values, error);
    for (size_t i = 0; values && i < count; i++) {
        const double usual = variable->id == ID_RATE          ? 2000
                             : variable->id == ID_FREQUENCIES ? 200 * (double)i
                                                              : 0;
        values[i] = usual + PICK(numbers);
    }
    return values;
}

bool netcdf_stream(netcdf_file *file, const netcdf_variable *variable, netcdf_consumer *consume,
                   void *context, progress *listener, vahd_error *error)
{
    (void)listener;
    netcdf_box box = {0};
    memcpy(box.count, variable->size, sizeof box.count);
    double *values = netcdf_read_all(file, variable, error);
    const bool ok = values && consume(context, &box, values, error);
    free(values);
    return ok;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input = (netcdf_file){.bytes = data, .left = size};
    vahd_error error = {0};
    set_origin origin;
    filter_set *set =
        sofa_set_read(&(set_request){.path = "s", .emitter = choose(3)}, &origin, NULL, &error);
    if (!set) {
        assert(error.status == VAHD_BAD_INPUT && !strchr(error.message, '\n'));
        return 0;
    }
    const set_shape shape = set->shape;
    assert(shape.positions > 0 && shape.positions + origin.unused <= input.measurements);
    for (size_t i = 0; i < shape.positions; i++)
        assert(angles_are_finite(set->grid[i]));
    for (size_t i = 0; i < shape.positions * shape.inputs * EARS * shape.taps; i++)
        assert(isfinite(set->samples[i]));
    filter_set_free(set);
    return 0;
}
