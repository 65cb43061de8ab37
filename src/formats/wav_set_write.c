#include "formats/wav_set_write.h"

#include "core/memory.h"
#include "formats/sofa/sofa_history.h"
#include "text/text_encoding.h"

#include <sndfile.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    FRAMES_PER_WRITE = 256,
    LONGEST_TEXT = 2000 /* bytes; libsndfile skips a longer one as it reads */
};

static const double most_bytes = 4.29e9; /* a WAV's sizes have 32 bits */

/* positions: [K], for each pair of the file. */
static bool order_by_yaw(const filter_set *set, size_t *positions, vahd_error *error)
{
    const size_t count = set->shape.positions;
    const double step = 360 / (double)count;
    bool taken[WAV_MOST_YAWS] = {false};
    for (size_t position = 0; position < count; position++) {
        const double yaw = set->grid[position].yaw;
        const size_t k = (size_t)lround((yaw + 360) / step) % count;
        if (count > 1 && (taken[k] || degrees_apart(yaw, (double)k * step) > SAME_ANGLE_ROUNDED))
            return fail_input(error,
                              "a WAV holds yaws in equal steps round the whole circle from 0, and "
                              "the set's %zu are not; write SOFA, or give --yaw-step to take the "
                              "nearest filter at each step",
                              count);
        taken[k] = true;
        positions[k] = position;
    }
    return true;
}

static bool lay_out(const filter_set *set, size_t *positions, vahd_error *error)
{
    const set_shape shape = set->shape;
    if (shape.inputs > 1)
        return fail_input(error,
                          "a WAV holds one input, and the set has %zu; write SOFA, or a WAV for "
                          "each with --emitter",
                          shape.inputs);
    if (shape.kind == SET_FREE_FIELD)
        return fail_input(error, "a WAV holds head yaws, and the set has source directions; write "
                                 "SOFA, or give --yaw-step to turn the head before one --source");
    for (size_t i = 0; shape.positions > 1 && i < shape.positions; i++)
        if (fabs(set->grid[i].pitch) > SAME_ANGLE_ROUNDED ||
            fabs(set->grid[i].roll) > SAME_ANGLE_ROUNDED)
            return fail_input(error, "a WAV holds only yaws, and the set has pitch or roll; write "
                                     "SOFA, or give --yaw-step to keep what a level head hears");
    if (shape.positions > WAV_MOST_YAWS)
        return fail_input(error,
                          "a WAV holds %d yaws at most, and the set has %zu; write SOFA, or give "
                          "--yaw-step 1",
                          WAV_MOST_YAWS, shape.positions);
    return order_by_yaw(set, positions, error);
}

bool wav_set_check_layout(const filter_set *set, vahd_error *error)
{
    size_t positions[WAV_MOST_YAWS];
    return lay_out(set, positions, error);
}

static bool check_numbers(set_shape shape, vahd_error *error)
{
    if (shape.rate != round(shape.rate))
        return fail_input(error, "a WAV holds a whole rate, not %.10g Hz; give --rate", shape.rate);
    return (double)(shape.positions * EARS * sizeof(float)) * (double)shape.taps < most_bytes ||
           fail_input(error, "a WAV holds 4 GB at most; write SOFA, or shorten it with --taps");
}

static void set_text(SNDFILE *sound, int field, char *text)
{
    if (!text || !*text)
        return;
    text[text_prefix_length(text, LONGEST_TEXT)] = '\0';
    sf_set_string(sound, field, text);
}

static bool write_provenance(SNDFILE *sound, const sofa_provenance *origin, vahd_error *error)
{
    sofa_history inherited;
    const bool ok = sofa_history_collect(&inherited, origin, error);
    if (ok) {
        char comment[LONGEST_TEXT + 8];
        snprintf(comment, sizeof comment, "%s\n%s", inherited.command, inherited.inputs);
        sf_set_string(sound, SF_STR_SOFTWARE, "vahd " VAHD_VERSION);
        set_text(sound, SF_STR_COMMENT, comment);
        set_text(sound, SF_STR_COPYRIGHT, inherited.licence);
    }
    sofa_history_release(&inherited);
    return ok;
}

static bool fail_writing(const char *cause, vahd_error *error)
{
    return fail_system(error, "cannot write: %s; check the free space on the disk", cause);
}

static bool write_samples(SNDFILE *sound, const filter_set *set, const size_t *positions,
                          vahd_error *error)
{
    const size_t channels = set->shape.positions * EARS;
    float *piece = allocate(FRAMES_PER_WRITE * channels, sizeof *piece, error);
    bool ok = piece != NULL;
    for (size_t first = 0; ok && first < set->shape.taps; first += FRAMES_PER_WRITE) {
        const size_t count = size_min(FRAMES_PER_WRITE, set->shape.taps - first);
        for (size_t c = 0; c < channels; c++) {
            const float *response = filter_set_response(set, positions[c / EARS], 0, c % EARS);
            for (size_t n = 0; n < count; n++) {
                piece[n * channels + c] = response[first + n];
                ok = ok && isfinite(response[first + n]);
            }
        }
        if (!ok)
            error_set(error, VAHD_BAD_INPUT,
                      "a sample would be infinite; check the levels of the inputs");
        else if (sf_writef_float(sound, piece, (sf_count_t)count) != (sf_count_t)count)
            ok = fail_writing(sf_strerror(sound), error);
    }
    free(piece);
    return ok;
}

static bool write_file(const char *path, const filter_set *set, const sofa_provenance *origin,
                       vahd_error *error)
{
    size_t positions[WAV_MOST_YAWS] = {0};
    if (!lay_out(set, positions, error) || !check_numbers(set->shape, error))
        return false;
    SF_INFO info = {.samplerate = (int)set->shape.rate,
                    .channels = (int)(set->shape.positions * EARS),
                    .format = SF_FORMAT_WAV | SF_FORMAT_FLOAT};
    SNDFILE *sound = sf_open(path, SFM_WRITE, &info);
    if (!sound)
        return fail_writing(sf_strerror(NULL), error);
    const bool ok =
        write_provenance(sound, origin, error) && write_samples(sound, set, positions, error);
    const int fault = sf_close(sound);
    return ok && (!fault || fail_writing(sf_error_number(fault), error));
}

bool wav_set_write(output_file *file, const filter_set *set, const sofa_provenance *origin,
                   vahd_error *error)
{
    return write_file(output_file_temporary_path(file), set, origin, error) ||
           fail_within(error, "%s", output_file_name(file));
}
