#include "support/scene_folder.h"

#include "formats/sound_file.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void require(bool done, const char *path, const vahd_error *error)
{
    if (done)
        return;
    fprintf(stderr, "%s: %s\n", path, error ? error->message : strerror(errno));
    exit(1);
}

scene_folder scene_folder_create(double rate, size_t block)
{
    scene_folder self = {.rate = rate, .block = block};
    const char *parent = getenv("TMPDIR");
    snprintf(self.path, sizeof self.path, "%s/vahd-scene-XXXXXX", parent ? parent : "/tmp");
    require(mkdtemp(self.path) != NULL, self.path, NULL);
    return self;
}

void scene_folder_remove(const scene_folder *self)
{
    DIR *folder = opendir(self->path);
    require(folder != NULL, self->path, NULL);
    for (const struct dirent *entry; (entry = readdir(folder));)
        unlinkat(dirfd(folder), entry->d_name, 0);
    closedir(folder);
    rmdir(self->path);
}

void scene_folder_add_set(const scene_folder *self, const char *name, const float *samples,
                          size_t positions, size_t taps)
{
    char path[PATH_MAX];
    vahd_error error;
    snprintf(path, sizeof path, "%s/%s", self->path, name);
    sound_writer *file = sound_writer_open(path, positions * EARS, self->rate, &error);
    require(file && sound_writer_write(file, samples, taps, &error) &&
                sound_writer_finish(file, &error),
            path, &error);
}

loaded_scene *scene_folder_load(const scene_folder *self, const char *text,
                                const loaded_scene *other)
{
    char path[PATH_MAX];
    vahd_error error;
    snprintf(path, sizeof path, "%s/scene.ini", self->path);
    FILE *file = fopen(path, "w");
    require(file && fputs(text, file) >= 0 && fclose(file) == 0, path, NULL);
    scene *description = scene_read(path, NULL, &error);
    loaded_scene *loaded =
        description ? loaded_scene_load(description, self->rate, self->block, other, NULL, &error)
                    : NULL;
    require(loaded != NULL, path, &error);
    return loaded;
}
