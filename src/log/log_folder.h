/* The folder of a log: its files' names, and the files that describe the run and its scenes. */
#pragma once

#include "scene/scene.h"

#include <jansson.h>
#include <limits.h>

#define LOG_FORMAT "vahd-log"
#define LOG_DESCRIPTION "log.json"
#define LOG_EVENTS "events.csv"

enum {
    LOG_VERSION = 1
};

typedef struct {
    char text[PATH_MAX + 64];
} log_path;

/* As in ISO 8601. */
typedef struct {
    char text[32];
} utc_time;

utc_time utc_time_now(void);

log_path log_file(const char *folder, const char *name);
/* As in "scene-1.ini", for index 0. */
log_path log_numbered_file(const char *folder, const char *stem, size_t index, const char *ending);

/* Creates it and its parents. `created` counts those that were not there. */
bool log_folder_make(const char *folder, size_t *created, vahd_error *error);
void log_folder_unmake(const char *folder, size_t created);

/* Never replaces a file. Returns a descriptor, or -1. */
int log_file_create(const char *path, vahd_error *error);
bool log_file_append(int descriptor, const char *path, const char *bytes, size_t size,
                     vahd_error *error);

/* The arrays `arguments` of log.json and `files` of scene-N.json. */
json_t *log_list_arguments(char *const *arguments);
json_t *log_list_files(const scene *description, vahd_error *error);

/* Each leaves nothing if it fails. */
bool log_describe_run(const char *folder, char *const *arguments, bool with_inputs,
                      vahd_error *error);
bool log_describe_scene(const char *folder, size_t index, const scene *description,
                        vahd_error *error);
bool log_describe_sound(const char *folder, size_t index, const char *path, vahd_error *error);
