#include "formats/sofa/sofa_set.h"

#include "core/filter_set.h"
#include "core/memory.h"
#include "dsp/fractional_delay.h"
#include "dsp/harmonics.h"
#include "formats/shared_tail.h"
#include "formats/sofa/sofa_file.h"
#include "formats/sofa/sofa_layout.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    QUICK_SAMPLES = 1 << 20 /* reading more would hold up the refusal */
};

/* Refuses the responses of headphones, of arrays and of a single microphone. */
static bool check_binaural(const sofa_file *file, vahd_error *error)
{
    const char *convention = file->convention.text;
    if (strcasestr(convention, "headphone"))
        return fail_input(error,
                          "holds headphone responses (%s), not a filter set; make an equaliser "
                          "from them with vahd headphones, and give that as --headphones",
                          convention);
    if (file->receivers > EARS)
        return fail_input(error,
                          "holds an array's responses, %zu receivers (%s), not two ears; make a "
                          "filter set from them with vahd synth --rir, or weights with vahd design",
                          file->receivers, convention);
    if (file->receivers == EARS)
        return true;
    return fail_input(error, "has 1 receiver (%s), not two ears; give binaural responses%s",
                      convention,
                      sofa_response_count(file) == 1 ? ", or use this equaliser as --headphones"
                                                     : ", with the left and the right ear");
}

static bool is_silent(const sofa_file *file)
{
    const size_t count = sofa_response_count(file);
    float *samples = allocate(count * file->taps, sizeof *samples, NULL);
    float **responses = samples ? allocate(count, sizeof *responses, NULL) : NULL;
    for (size_t i = 0; responses && i < count; i++)
        responses[i] = samples + i * file->taps;
    vahd_error unheard;
    bool silent = responses && sofa_read_responses(file, responses, NULL, &unheard);
    for (size_t i = 0; silent && i < count * file->taps; i++)
        silent = samples[i] == 0;
    free(responses);
    free(samples);
    return silent;
}

/* For a file that has been refused: if it is small and all zeros, that becomes the cause. */
static void explain_silence(const sofa_file *file, vahd_error *error)
{
    if (file->taps <= QUICK_SAMPLES / sofa_response_count(file) && is_silent(file))
        error_set(error, VAHD_BAD_INPUT,
                  "every sample is zero, so it is an empty template (%s) or a failed export; give "
                  "a file that holds measurements",
                  file->convention.text);
}

static bool check_inputs(const set_request *request, const sofa_layout *layout, size_t inputs,
                         vahd_error *error)
{
    if (request->emitter)
        return set_request_check_emitter(request, inputs, error);
    if (layout->kind == SET_FREE_FIELD && inputs > 1)
        return fail_input(error, "its moving source has %zu emitters; choose one with --emitter",
                          inputs);
    return inputs <= MAX_INPUTS ||
           fail_input(error, "has %zu inputs, and the limit is %d; choose one with --emitter",
                      inputs, MAX_INPUTS);
}

static bool fill_set(filter_set *set, const sofa_file *file, const sofa_layout *layout,
                     size_t first_input, progress *listener, vahd_error *error)
{
    float **destinations = allocate(sofa_response_count(file), sizeof *destinations, error);
    size_t *lengths =
        destinations ? allocate(sofa_response_count(file), sizeof *lengths, error) : NULL;
    for (size_t position = 0; lengths && position < set->shape.positions; position++)
        for (size_t input = 0; input < set->shape.inputs; input++) {
            const size_t source = (first_input + input) / layout->emitters;
            const size_t emitter = (first_input + input) % layout->emitters;
            const size_t measurement = layout->measurement[position * layout->sources + source];
            for (size_t ear = 0; ear < EARS; ear++) {
                const size_t i = (measurement * layout->emitters + emitter) * EARS + ear;
                destinations[i] = shared_tail_destination(set, position, input, ear, &lengths[i]);
            }
        }
    snprintf(set->convention, sizeof set->convention, "%s", file->convention.text);
    const bool ok = lengths && sofa_read_starts(file, destinations, lengths, listener, error);
    free(lengths);
    free(destinations);
    return ok;
}

static bool recognise_decoder(filter_set *set, const sofa_file *file, const set_request *request,
                              vahd_error *error)
{
    netcdf_text format;
    if (!netcdf_attribute(file->container, NULL, SOFA_DECODER_ATTRIBUTE, &format, error))
        return false;
    if (!*format.text)
        return true;
    if (strcmp(format.text, SOFA_DECODER_FORMAT) != 0)
        return fail_input(error, "%s is '%s', and only '%s' is known; make the decoder again",
                          SOFA_DECODER_ATTRIBUTE, format.text, SOFA_DECODER_FORMAT);
    if (request->emitter)
        return fail_input(error, "is an Ambisonic decoder, whose inputs only work together; leave "
                                 "out the emitter");
    set->ambisonic_order = harmonics_order_of(set->shape.inputs);
    return (set->ambisonic_order && set->shape.positions == 1) ||
           fail_input(error,
                      "is marked as an Ambisonic decoder, but has %zu positions x %zu inputs, not "
                      "1 x 4, 9, ... %d; make the decoder again",
                      set->shape.positions, set->shape.inputs, MAX_HARMONICS);
}

static set_origin describe(const sofa_file *file, const sofa_layout *layout)
{
    set_origin origin = {.stored_taps = file->stored_taps,
                         .unused = file->measurements * file->emitters / layout->emitters -
                                   layout->positions * layout->sources,
                         .distances = layout->distances,
                         .wrapped = file->wrapped,
                         .lead = file->lead,
                         .is_conjugated = file->is_conjugated};
    for (size_t i = 0; i < sofa_response_count(file); i++) {
        origin.longest_delay = fmax(origin.longest_delay, file->delays[i]);
        origin.stored_delay =
            fmax(origin.stored_delay, fabs(file->delays[i] - (file->lead - file->wrapped)));
    }
    return origin;
}

static filter_set *finish(filter_set *set, bool ok, const char *path, vahd_error *error)
{
    if (ok)
        return set;
    error_prefix(error, "%s", path);
    filter_set_free(set);
    return NULL;
}

filter_set *sofa_set_read(const set_request *request, set_origin *origin, progress *listener,
                          vahd_error *error)
{
    sofa_layout layout = {0};
    filter_set *set = NULL;
    sofa_file *file = sofa_open(request->path, error);
    bool ok =
        file && check_binaural(file, error) && sofa_layout_find(file, request, &layout, error);
    if (file && !ok)
        explain_silence(file, error);
    ok = ok && check_inputs(request, &layout, layout.sources * layout.emitters, error);
    if (ok) {
        const size_t inputs = request->emitter ? 1 : layout.sources * layout.emitters;
        const size_t first_input = request->emitter ? request->emitter - 1 : 0;
        *origin = describe(file, &layout);
        const set_shape shape = {layout.kind, file->rate, layout.positions, inputs, file->taps};
        const size_t margin = file->taps > file->stored_taps ? FRACTIONAL_DELAY_REACH : 0;
        ok = (set = shared_tail_begin(request, shape, layout.grid, layout.places, margin, error)) &&
             recognise_decoder(set, file, request, error) &&
             fill_set(set, file, &layout, first_input, listener, error);
    }
    sofa_layout_release(&layout);
    sofa_close(file);
    return finish(set, ok, request->path, error);
}

static bool check_one_filter(const sofa_file *file, vahd_error *error)
{
    return (file->measurements == 1 && file->emitters == 1 && file->receivers <= EARS) ||
           fail_input(error,
                      "holds %zu measurements x %zu emitters x %zu receivers (%s), not one "
                      "headphone filter; give one compensation filter of one or two channels, "
                      "which vahd headphones makes from measurements",
                      file->measurements, file->emitters, file->receivers, file->convention.text);
}

filter_set *sofa_headphones_read(const char *path, vahd_error *error)
{
    filter_set *set = NULL;
    sofa_file *file = sofa_open(path, error);
    bool ok = file && check_one_filter(file, error) &&
              (set = filter_set_create((set_shape){SET_ORIENTATIONS, file->rate, 1, 1, file->taps},
                                       error));
    if (ok) {
        float *const ears[EARS] = {filter_set_response(set, 0, 0, EAR_LEFT),
                                   filter_set_response(set, 0, 0, EAR_RIGHT)};
        snprintf(set->convention, sizeof set->convention, "%s", file->convention.text);
        ok = sofa_read_responses(file, ears, NULL, error);
        if (file->receivers == 1)
            memcpy(ears[EAR_RIGHT], ears[EAR_LEFT], file->taps * sizeof(float));
    }
    sofa_close(file);
    return finish(set, ok, path, error);
}
