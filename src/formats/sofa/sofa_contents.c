#include "formats/sofa/sofa_contents.h"

#include "core/filter_set.h"
#include "core/memory.h"

#include <stdlib.h>
#include <string.h>

enum {
    QUICK_SAMPLES = 1 << 20 /* reading more would hold up the refusal */
};

bool sofa_check_binaural(const sofa_file *file, vahd_error *error)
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

void sofa_blame_silence(const sofa_file *file, vahd_error *error)
{
    if (file->taps <= QUICK_SAMPLES / sofa_response_count(file) && is_silent(file))
        error_set(error, VAHD_BAD_INPUT,
                  "every sample is zero, so it is an empty template (%s) or a failed export; give "
                  "a file that holds measurements",
                  file->convention.text);
}
