/* Writes what a weight design starts from to stdout, as complex doubles.
 *   design_inputs steering SIZE ARRAY       [bins][directions][microphones]
 *   design_inputs target SIZE HRIRS.sofa    [ears][bins][directions]
 * Pairs of a name and a value follow. ARRAY is a table of positions, unless "measured" is on. */
#include "core/memory.h"
#include "design/vah/target.h"
#include "formats/response_file.h"
#include "formats/set_file.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    bool measured, sphere, smoothing, shift;
    double elevation, yaw, pitch;
} options;

static const setting settings[] = {
    {"measured", .parse = parse_switch, .offset = offsetof(options, measured)},
    {"sphere", .parse = parse_switch, .offset = offsetof(options, sphere)},
    {"smoothing", .parse = parse_switch, .offset = offsetof(options, smoothing)},
    {"shift", .parse = parse_switch, .offset = offsetof(options, shift)},
    {"elevation", .parse = parse_number, .offset = offsetof(options, elevation), -90, 90},
    {"yaw", .parse = parse_number, .offset = offsetof(options, yaw), -180, 180},
    {"pitch", .parse = parse_number, .offset = offsetof(options, pitch), -90, 90},
    {0},
};

static bool print_steering(const char *path, size_t size, const options *given, vahd_error *error)
{
    const calibration_rings rings = {1, &given->elevation, 72};
    size_t count = 0;
    response_set *measured = given->measured ? response_file_load(path, NULL, error) : NULL;
    vector3 *places = given->measured ? NULL : microphone_file_load(path, &count, error);
    steering *array = measured ? steering_from_responses(measured, rings, error) : NULL;
    if (places)
        array = steering_from_positions(places, count, given->sphere, rings, 48000, error);
    double complex *spectra = array ? steering_spectra(array, size, error) : NULL;
    const bool good = spectra != NULL;
    if (good)
        fwrite(spectra, sizeof *spectra, (size / 2 + 1) * array->directions * array->microphones,
               stdout);
    free(spectra);
    steering_free(array);
    free(places);
    response_set_free(measured);
    return good;
}

static bool print_target(const char *path, size_t size, const options *given, vahd_error *error)
{
    filter_set *hrirs = set_file_load(&(set_request){.path = path}, 0, NULL, error);
    if (!hrirs)
        return false;
    const calibration_rings rings = {1, &given->elevation, 72};
    steering *array =
        steering_from_positions(&(vector3){0}, 1, false, rings, hrirs->shape.rate, error);
    const target_options how = {given->smoothing, given->shift ? TURN_SHIFT : TURN_RIGID};
    target *wanted = array ? target_create(hrirs, how, error) : NULL;
    const size_t count = (size / 2 + 1) * rings.azimuths;
    double complex *spectra = wanted ? allocate(count, sizeof *spectra, error) : NULL;
    const angles head = {given->yaw, given->pitch, 0};
    bool good = spectra != NULL;
    for (size_t ear = 0; good && ear < EARS; ear++)
        good = target_spectra(wanted, array, head, ear, size, spectra, error) &&
               fwrite(spectra, sizeof *spectra, count, stdout) == count;
    free(spectra);
    target_free(wanted);
    steering_free(array);
    filter_set_free(hrirs);
    return good;
}

int main(int argc, char **argv)
{
    vahd_error error = {VAHD_BAD_INPUT,
                        "usage: design_inputs steering|target SIZE FILE [NAME VALUE]"};
    options given = {0};
    bool good = argc >= 4 && argc % 2 == 0;
    for (int i = 4; good && i < argc; i += 2) {
        void *field = NULL;
        const setting *named =
            setting_find((setting_group[]){{settings, &given}, {0}}, argv[i], &field);
        good = named && named->parse(named, argv[i + 1], field, &error);
    }
    if (good && (strcmp(argv[1], "target") == 0 ? print_target : print_steering)(
                    argv[3], strtoul(argv[2], NULL, 10), &given, &error))
        return 0;
    fprintf(stderr, "%s\n", error.message);
    return 1;
}
