#include "daemon/scene_root.h"

#include "core/memory.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

struct scene_root {
    char *folder; /* NULL without a scene file */
    size_t count;
    char **named; /* resolved, and sorted */
};

static int compare_named(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static void add_named(scene_root *self, const char *path)
{
    if (path && (self->named[self->count] = realpath(path, NULL)))
        self->count++;
}

scene_root *scene_root_create(const scene *first, vahd_error *error)
{
    size_t count = 0;
    while (scene_file(first, count))
        count++;
    scene_root *self = allocate(1, sizeof *self, error);
    if (!self || !(self->named = allocate(count + 1, sizeof(char *), error)) ||
        (first->folder && !(self->folder = copy_text(first->folder, error)))) {
        scene_root_free(self);
        return NULL;
    }
    for (size_t i = 0; i < count; i++)
        add_named(self, scene_file(first, i));
    add_named(self, first->path);
    qsort((void *)self->named, self->count, sizeof *self->named, compare_named);
    return self;
}

void scene_root_free(scene_root *self)
{
    if (!self)
        return;
    for (size_t i = 0; self->named && i < self->count; i++)
        free(self->named[i]);
    free((void *)self->named);
    free(self->folder);
    free(self);
}

/* A pipe or a device could hold up the load, and with it the exit, for ever. */
static bool resolve_plain_file(const char *path, char resolved[PATH_MAX])
{
    struct stat file;
    return realpath(path, resolved) && stat(resolved, &file) == 0 && S_ISREG(file.st_mode);
}

static bool is_inside(const scene_root *self, const char *resolved)
{
    const size_t length = self->folder ? strlen(self->folder) : 0;
    return length > 0 && strncmp(resolved, self->folder, length) == 0 &&
           (resolved[length] == '/' || length == 1);
}

char *scene_root_find(const scene_root *self, const char *name, vahd_error *error)
{
    if (!self->folder) {
        error_set(error, VAHD_BAD_INPUT, "vahd was started without a scene file, so it loads none");
        return NULL;
    }
    char joined[PATH_MAX], resolved[PATH_MAX];
    const int length = name[0] == '/' ? snprintf(joined, PATH_MAX, "%s", name)
                                      : snprintf(joined, PATH_MAX, "%s/%s", self->folder, name);
    if (length < PATH_MAX && resolve_plain_file(joined, resolved) && is_inside(self, resolved))
        return copy_text(resolved, error);
    /* The same words either way: a sender is not told what exists elsewhere. */
    error_set(error, VAHD_BAD_INPUT, "there is no file '%.200s' under %s", name, self->folder);
    return NULL;
}

static bool is_allowed(const scene_root *self, const char *path)
{
    char resolved[PATH_MAX];
    if (!resolve_plain_file(path, resolved))
        return false;
    return is_inside(self, resolved) || bsearch(&(char *){resolved}, (void *)self->named,
                                                self->count, sizeof *self->named, compare_named);
}

bool scene_root_check_file(const scene_root *self, const char *path, vahd_error *error)
{
    return is_allowed(self, path) ||
           fail_input(error, "%s is missing, or not under %s; put it there", path, self->folder);
}

bool scene_root_check(const scene_root *self, const scene *description, vahd_error *error)
{
    for (size_t i = 0; description->path && scene_file(description, i); i++)
        if (!scene_root_check_file(self, scene_file(description, i), error))
            return fail_within(error, "%s", description->path);
    return true;
}
