#include "text/named_path.h"

#include "core/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The accented letters of Latin-1, which macOS writes as a plain letter and a combining mark. Marks
 * and accented letters take two bytes each. */
static const struct {
    const char *mark, *plain, *accented;
} accents[] = {
    {"\u0300", "AEIOUaeiou", "ÀÈÌÒÙàèìòù"},
    {"\u0301", "AEIOUYaeiouy", "ÁÉÍÓÚÝáéíóúý"},
    {"\u0302", "AEIOUaeiou", "ÂÊÎÔÛâêîôû"},
    {"\u0303", "ANOano", "ÃÑÕãñõ"},
    {"\u0308", "AEIOUaeiouy", "ÄËÏÖÜäëïöüÿ"},
    {"\u030a", "Aa", "Åå"},
    {"\u0327", "Cc", "Çç"},
};

/* Copies one letter or byte, in the form asked for, and advances both. */
static void copy_letter(const char **in, char **out, bool composed)
{
    for (size_t i = 0; (*in)[1] & 0x80 && i < COUNT_OF(accents); i++)
        for (size_t k = 0; accents[i].plain[k]; k++) {
            const char joined[] = {accents[i].accented[2 * k], accents[i].accented[2 * k + 1], 0};
            const char split[] = {accents[i].plain[k], accents[i].mark[0], accents[i].mark[1], 0};
            const char *from = composed ? split : joined;
            if (strncmp(*in, from, strlen(from)) == 0) {
                *in += strlen(from);
                *out = stpcpy(*out, composed ? joined : split);
                return;
            }
        }
    *(*out)++ = *(*in)++;
}

void named_path_compose(char *text)
{
    char *out = text;
    for (const char *in = text; *in;)
        copy_letter(&in, &out, true);
    *out = 0;
}

/* Takes over `path`, and returns it unless only another spelling of it from `start` on exists. */
static char *match_accents(char *path, size_t start)
{
    for (int composed = 0; composed < 2 && access(path, F_OK) != 0; composed++) {
        char *other = allocate(2 * strlen(path) + 1, 1, NULL);
        if (!other)
            break;
        char *out = mempcpy(other, path, start);
        for (const char *in = path + start; *in;)
            copy_letter(&in, &out, composed);
        if (access(other, F_OK) == 0) {
            free(path);
            return other;
        }
        free(other);
    }
    return path;
}

char *named_path_resolve(const char *folder, const char *written, vahd_error *error)
{
    const size_t start = *written == '/' ? 0 : strlen(folder) + 1;
    const size_t size = start + strlen(written) + 1;
    char *path = allocate(size, 1, error);
    if (!path)
        return NULL;
    snprintf(path, size, "%s%s%s", start ? folder : "", start ? "/" : "", written);
    if (strchr(written, '\\') && access(path, F_OK) != 0)
        for (char *c = path + start; (c = strchr(c, '\\'));)
            *c = '/';
    return match_accents(path, start);
}
