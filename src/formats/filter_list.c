/* Finding a filter list and the files that it names. */
#include "formats/filter_list.h"

#include "core/file_identity.h"
#include "core/memory.h"
#include "text/named_path.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* The header of every sound format has control characters or a run of zeros; UTF-16 has single
 * zeros. */
static bool starts_as_text(const unsigned char *bytes, size_t size)
{
    if (size >= 4 && (!memcmp(bytes, "\xff\xfe", 2) || !memcmp(bytes, "\xfe\xff", 2) ||
                      !memcmp(bytes, "\0\0\xfe\xff", 4)))
        return true;
    for (size_t i = 0; i < size; i++)
        if (bytes[i] ? bytes[i] < ' ' && !strchr("\t\r\n\x1a", bytes[i]) : i && !bytes[i - 1])
            return false;
    return size > 0;
}

bool filter_list_detect(const char *path)
{
    const char *extension = strrchr(path, '.');
    if (extension && (!strcasecmp(extension, ".wav") || !strcasecmp(extension, ".sofa")))
        return false;
    struct stat status;
    FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rbe") : NULL;
    if (!file)
        return false;
    unsigned char start[256];
    const size_t size = fread(start, 1, sizeof start, file);
    fclose(file);
    return starts_as_text(start, size);
}

char *filter_list_place(const char *list_path, const char *written, size_t place, vahd_error *error)
{
    const char *slash = strrchr(list_path, '/');
    const size_t size = strlen(list_path) + sizeof "./..";
    char *folder = allocate(size, 1, error);
    if (!folder)
        return NULL;
    snprintf(folder, size, "%.*s%s", slash ? (int)(slash - list_path) : 1, slash ? list_path : ".",
             place ? "/.." : "");
    char *path = named_path_resolve(folder, written, error);
    free(folder);
    return path;
}

static bool locate(const char *list_path, list_row *row, vahd_error *error)
{
    row->path = filter_list_place(list_path, row->written, 0, error);
    char *above = row->path ? filter_list_place(list_path, row->written, 1, error) : NULL;
    if (!above)
        return false;
    const struct stat near = file_status(row->path), far = file_status(above);
    row->is_ambiguous = near.st_mode && far.st_mode && !file_is_same(near, far);
    if (far.st_mode && !near.st_mode) {
        free(row->path);
        row->path = above;
    } else {
        free(above);
    }
    return true;
}

filter_list *filter_list_load(const char *path, vahd_error *error)
{
    text_file *text = text_file_load(path, error);
    filter_list *self = text ? filter_list_parse(text, error) : NULL;
    text_file_free(text);
    bool good = self && (!self->headphones.written || locate(path, &self->headphones, error));
    for (size_t i = 0; good && i < self->count; i++)
        good = locate(path, &self->rows[i], error);
    if (good)
        return self;
    filter_list_free(self);
    return NULL;
}

bool filter_list_check_row(const filter_list *self, const list_row *row, vahd_error *error)
{
    struct stat file;
    if (row->is_ambiguous)
        error_set(error, VAHD_BAD_INPUT,
                  "%.300s is both in the list's folder and in the folder above, so either may be "
                  "meant; remove one, or write the whole path",
                  row->written);
    else if (stat(row->path, &file) != 0 || !S_ISREG(file.st_mode))
        error_set(error, VAHD_BAD_INPUT, "there is no file %.300s%s; check the path%s",
                  row->written,
                  *row->written == '/' ? "" : " in the list's folder or the folder above",
                  row->part == PART_HEADPHONES ? ", or give --headphones none" : "");
    else
        return true;
    return fail_at_row(error, self, row);
}

void filter_list_free(filter_list *self)
{
    if (!self)
        return;
    for (size_t i = 0; i < self->count; i++) {
        free(self->rows[i].written);
        free(self->rows[i].path);
    }
    free(self->headphones.written);
    free(self->headphones.path);
    free(self->rows);
    free(self->name);
    free(self);
}
