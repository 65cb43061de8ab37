/* Reads a file as vahd does and writes it again: rewrite_sofa set|room|steering|headphones IN OUT
 */
#include "core/memory.h"
#include "formats/response_file.h"
#include "formats/set_file.h"
#include "formats/sofa/sofa_write.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool rewrite_set(output_file *file, const char *path, sofa_provenance origin,
                        vahd_error *error)
{
    filter_set *set = set_file_load(&(set_request){.path = path}, 0, NULL, error);
    vector3 *places = set ? input_positions_load(path, set->shape.inputs, error) : NULL;
    origin.input_positions = places;
    const bool ok = places && sofa_write_set(file, set, &origin, NULL, error);
    free(places);
    filter_set_free(set);
    return ok;
}

static bool rewrite(output_file *file, int argc, char **argv, vahd_error *error)
{
    static const char *const kinds[] = {[RESPONSES_ROOM] = "room",
                                        [RESPONSES_STEERING] = "steering",
                                        [RESPONSES_HEADPHONES] = "headphones"};
    const char *const inputs[] = {argv[1], NULL};
    const sofa_provenance origin = {.argc = argc,
                                    .argv = argv,
                                    .inputs = inputs,
                                    .room = strcmp(argv[0], "room") == 0 ? "a room" : NULL};
    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++)
        if (strcmp(argv[0], kinds[kind]) == 0) {
            response_set *set = response_file_load(argv[1], NULL, error);
            const bool ok =
                set && sofa_write_responses(file, set, (response_kind)kind, &origin, NULL, error);
            response_set_free(set);
            return ok;
        }
    return rewrite_set(file, argv[1], origin, error);
}

int main(int argc, char **argv)
{
    vahd_error error = {VAHD_BAD_INPUT, "usage: rewrite_sofa set|room|steering|headphones IN OUT"};
    output_file *file = argc == 4 ? output_file_begin(argv[3], &error) : NULL;
    if (file && !rewrite(file, argc - 1, argv + 1, &error))
        output_file_discard(file);
    else if (file && output_file_commit(file, &error))
        return 0;
    fprintf(stderr, "%s\n", error.message);
    return (int)error.status;
}
