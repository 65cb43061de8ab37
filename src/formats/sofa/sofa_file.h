/* The SOFA container (AES69): impulse responses of any number of receivers, also from spectra or
 * second-order sections, with no opinion on what they mean. Errors leave naming the file to the
 * caller. */
#pragma once

#include "core/progress.h"
#include "formats/sofa/sofa_points.h"

/* The global attribute that marks a binaural decoder for Ambisonics, and its value. */
#define SOFA_DECODER_ATTRIBUTE "VahdAmbisonicDecoder"
#define SOFA_DECODER_FORMAT "ACN SN3D, version 1"

typedef struct {
    netcdf_file *container;    /* for attributes and variables not listed here */
    netcdf_variable responses; /* Data.IR, Data.Real or Data.SOS */
    float *converted;          /* [responses][stored_taps] from the latter two; else NULL */
    netcdf_text convention;
    double rate; /* Hz */
    size_t measurements, emitters, receivers;
    size_t stored_taps;
    size_t taps;    /* with room for the delays */
    double *delays; /* [measurements][emitters][receivers], in samples, none below 0 */
    double lead;    /* samples added to every delay because some responses began before time 0 */
    double wrapped; /* the part of `lead` that spectra needed */
    bool is_conjugated; /* its spectra had the opposite sign of phase */
} sofa_file;

/* By content; by name only if that says nothing, so that the error comes from the right reader.
 * These errors do name the file. */
bool detect_sofa(const char *path, bool *is_sofa, vahd_error *error);

sofa_file *sofa_open(const char *path, vahd_error *error);
void sofa_close(sofa_file *file);

/* Positions, such as "SourcePosition". `per` names the dimensions wanted, out of "MER"; the result
 * is [measurements][emitters][receivers] without the others, of which it gives the first. Release
 * it with free(). */
sofa_point *sofa_read_points(const sofa_file *file, const char *name, const char *per,
                             vahd_error *error);
/* [measurements], from ListenerView and ListenerUp. Release it with free(). */
angles *sofa_read_heads(const sofa_file *file, vahd_error *error);

/* destinations: [measurements][emitters][receivers], each NULL to skip that response or `taps`
 * zeroed floats. Applies the delays; a sample that is not finite is an error. */
bool sofa_read_responses(const sofa_file *file, float *const *destinations, progress *listener,
                         vahd_error *error);
/* The same for destinations that have room for `lengths` taps only, which is indexed alike. With a
 * fractional delay, the last taps before such a cut are inexact. */
bool sofa_read_starts(const sofa_file *file, float *const *destinations, const size_t *lengths,
                      progress *listener, vahd_error *error);

static inline size_t sofa_response_count(const sofa_file *file)
{
    return file->measurements * file->emitters * file->receivers;
}

/* The place of one among [measurements][emitters][receivers]. */
static inline sofa_index sofa_response_index(const sofa_file *file, size_t response)
{
    return (sofa_index){.measurement = response / file->receivers / file->emitters,
                        .emitter = response / file->receivers % file->emitters,
                        .receiver = response % file->receivers};
}
