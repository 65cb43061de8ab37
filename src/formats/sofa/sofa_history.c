#include "formats/sofa/sofa_history.h"

#include "formats/sofa/sofa_file.h"
#include "text/text_encoding.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    FILE *command, *inputs, *licence, *history;
} streams;

static sofa_checksum *checksum_function;

void sofa_write_use_checksum(sofa_checksum *function)
{
    checksum_function = function;
}

/* So that a shell reads the word back as it is. */
static void print_word(FILE *to, const char *word)
{
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+,-./:=@_";
    if (*word && !word[strspn(word, plain)]) {
        fprintf(to, " %s", word);
        return;
    }
    fputs(" '", to);
    for (; *word; word++)
        if (*word == '\'')
            fputs("'\\''", to);
        else
            fputc(*word, to);
    fputc('\'', to);
}

static void print_command(FILE *to, const sofa_provenance *origin)
{
    fputs("vahd", to);
    for (int i = 0; i < origin->argc; i++)
        print_word(to, origin->argv[i]);
}

static const char *separator(FILE *lines)
{
    return ftell(lines) > 0 ? "\n" : "";
}

static void shorten(netcdf_prose *prose)
{
    static const char mark[] = " [more in that file]";
    const size_t length = text_prefix_length(prose->text, SOFA_LONGEST_ATTRIBUTE - 500);
    if (prose->text[length])
        memcpy(prose->text + length, mark, sizeof mark);
}

static bool inherit(const streams *to, const char *path, vahd_error *error)
{
    netcdf_prose licence, history;
    netcdf_file *file = netcdf_open(path, error);
    const bool ok = file && netcdf_read_prose(file, "License", &licence, error) &&
                    netcdf_read_prose(file, "History", &history, error);
    netcdf_close(file);
    if (!ok)
        return fail_within(error, "%s", path);
    shorten(&licence);
    shorten(&history);
    if (*licence.text)
        fprintf(to->licence, "%sFrom %s: %s", separator(to->licence), basename(path), licence.text);
    if (*history.text)
        fprintf(to->history, "%s: %s\n", basename(path), history.text);
    return true;
}

static bool trace_input(const streams *to, const char *path, vahd_error *error)
{
    char digits[65] = "";
    bool is_sofa = false;
    if (checksum_function && !checksum_function(path, digits, error))
        return false;
    fprintf(to->inputs, "%s%s%s%s", separator(to->inputs), digits, *digits ? "  " : "", path);
    return !detect_sofa(path, &is_sofa, NULL) || !is_sofa || inherit(to, path, error);
}

static bool trace(const streams *to, const sofa_provenance *origin, vahd_error *error)
{
    for (const char *const *path = origin->inputs; path && *path; path++)
        if (!trace_input(to, *path, error))
            return false;
    print_command(to->command, origin);
    print_command(to->history, origin);
    return true;
}

static bool finish(FILE *stream)
{
    return stream && fclose(stream) == 0;
}

bool sofa_history_collect(sofa_history *self, const sofa_provenance *origin, vahd_error *error)
{
    size_t lengths[4];
    *self = (sofa_history){0};
    const streams to = {
        open_memstream(&self->command, &lengths[0]), open_memstream(&self->inputs, &lengths[1]),
        open_memstream(&self->licence, &lengths[2]), open_memstream(&self->history, &lengths[3])};
    const bool traced =
        to.command && to.inputs && to.licence && to.history && trace(&to, origin, error);
    const int finished =
        finish(to.command) + finish(to.inputs) + finish(to.licence) + finish(to.history);
    return finished == 4 ? traced : fail_system(error, "out of memory; close other programs");
}

void sofa_history_release(sofa_history *self)
{
    free(self->command);
    free(self->inputs);
    free(self->licence);
    free(self->history);
}
