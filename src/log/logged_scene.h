/* A scene out of a log, with its files found again and checked. */
#pragma once

#include "scene/scene.h"

enum {
    MAX_FILE_FOLDERS = 64
};

/* Where files may have moved to. */
typedef struct {
    size_t count;
    const char *folders[MAX_FILE_FOLDERS];
} file_folders;

/* Refuses a file that has its checksum neither in its old place nor under one of `moved`. */
scene *logged_scene_read(const char *folder, size_t index, const file_folders *moved,
                         vahd_error *error);
/* The same for the file of a /vahd/sound/load. Release its path with free(). */
char *logged_sound_find(const char *folder, size_t index, const file_folders *moved,
                        vahd_error *error);
