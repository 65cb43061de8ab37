#include "log/log_folder.h"

#include "core/memory.h"
#include "dsp/onset.h"
#include "log/checksum.h"
#include "log/log_row.h"
#include "text/percent_text.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

utc_time utc_time_now(void)
{
    utc_time now;
    struct tm parts;
    strftime(now.text, sizeof now.text, "%Y-%m-%dT%H:%M:%SZ",
             gmtime_r(&(time_t){time(NULL)}, &parts));
    return now;
}

log_path log_file(const char *folder, const char *name)
{
    log_path path;
    snprintf(path.text, sizeof path.text, "%s/%s", folder, name);
    return path;
}

log_path log_numbered_file(const char *folder, const char *stem, size_t index, const char *ending)
{
    log_path path;
    snprintf(path.text, sizeof path.text, "%s/%s-%zu.%s", folder, stem, index + 1, ending);
    return path;
}

bool log_folder_make(const char *folder, size_t *created, vahd_error *error)
{
    if (!*folder || strlen(folder) >= PATH_MAX)
        return fail_input(error, "the log's folder has an empty or overlong name; choose another");
    log_path path = log_file(folder, "");
    for (char *slash = path.text; (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        if (mkdir(path.text, 0777) == 0)
            ++*created;
        else if (errno != EEXIST)
            return fail_input(error, "%s: cannot make this folder for the log: %s; choose another",
                              path.text, strerror(errno));
    }
    return true;
}

void log_folder_unmake(const char *folder, size_t created)
{
    log_path path = log_file(folder, "");
    for (char *name = path.text; created > 0 && rmdir(name) == 0; created--)
        name = dirname(name);
}

int log_file_create(const char *path, vahd_error *error)
{
    const int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor < 0 && errno == EEXIST)
        error_set(error, VAHD_BAD_INPUT,
                  "%s: already exists, and a log is never overwritten; give --log a new folder",
                  path);
    else if (descriptor < 0)
        error_set(error, errno == ENOSPC ? VAHD_FAILURE : VAHD_BAD_INPUT,
                  "%s: cannot be created: %s; log to another folder", path, strerror(errno));
    return descriptor;
}

bool log_file_append(int descriptor, const char *path, const char *bytes, size_t size,
                     vahd_error *error)
{
    for (size_t done = 0; done < size;) {
        const ssize_t count = write(descriptor, bytes + done, size - done);
        if (count < 0 && errno != EINTR)
            return fail_system(error, "%s: cannot be written: %s; make room on the disk", path,
                               strerror(errno));
        done += count > 0 ? (size_t)count : 0;
    }
    return true;
}

/* Takes over `text`, which is NULL if memory ran out. */
static bool store(const char *path, char *text, vahd_error *error)
{
    if (!text)
        return fail_system(error, "%s: out of memory; close other programs", path);
    const int descriptor = log_file_create(path, error);
    const bool done = descriptor >= 0 &&
                      log_file_append(descriptor, path, text, strlen(text), error) &&
                      log_file_append(descriptor, path, "\n", 1, error);
    if (descriptor >= 0)
        close(descriptor);
    if (descriptor >= 0 && !done)
        unlink(path);
    free(text);
    return done;
}

static bool store_json(const char *path, json_t *root, vahd_error *error)
{
    char *text = root ? json_dumps(root, JSON_INDENT(2)) : NULL;
    json_decref(root);
    return store(path, text, error);
}

static json_t *text_or_null(const char *original)
{
    char *text = original ? strdup(original) : NULL;
    if (!text)
        return json_null();
    log_text_clean(text);
    json_t *value = json_string(text);
    free(text);
    return value;
}

json_t *log_list_arguments(char *const *arguments)
{
    json_t *words = json_array();
    for (; arguments && *arguments; arguments++)
        json_array_append_new(words, text_or_null(*arguments));
    return words;
}

bool log_describe_run(const char *folder, char *const *arguments, bool with_inputs,
                      vahd_error *error)
{
    json_t *words = log_list_arguments(arguments);
    char directory[PATH_MAX];
    json_t *root =
        json_pack("{ss si ss ss so so sb si}", "format", LOG_FORMAT, "version", LOG_VERSION, "vahd",
                  VAHD_VERSION, "created", utc_time_now().text, "directory",
                  text_or_null(getcwd(directory, sizeof directory)), "arguments", words, "inputs",
                  with_inputs, "onset_method", (int)onset_get_method());
    return store_json(log_file(folder, LOG_DESCRIPTION).text, root, error);
}

/* JSON holds only UTF-8, and replay needs the very bytes. */
static json_t *describe_file(const char *path, const checksum *sum)
{
    json_t *entry = json_pack("{so ss}", "path", text_or_null(path), "sha256", sum->digits);
    const char *shown = json_string_value(json_object_get(entry, "path"));
    if (shown && strcmp(shown, path) != 0) {
        char *encoded = percent_encode(path, NULL);
        json_object_set_new(entry, "path_bytes", json_string(encoded));
        free(encoded);
    }
    return entry;
}

json_t *log_list_files(const scene *description, vahd_error *error)
{
    json_t *files = json_array();
    for (size_t i = 0; scene_file(description, i); i++) {
        checksum sum;
        if (!checksum_of_file(scene_file(description, i), &sum, error)) {
            json_decref(files);
            return NULL;
        }
        json_array_append_new(files, describe_file(scene_file(description, i), &sum));
    }
    return files;
}

bool log_describe_scene(const char *folder, size_t index, const scene *description,
                        vahd_error *error)
{
    const log_path settings = log_numbered_file(folder, "scene", index, "ini");
    if (!store(settings.text, scene_format(description, error), error))
        return false;
    json_t *files = log_list_files(description, error);
    if (files &&
        store_json(log_numbered_file(folder, "scene", index, "json").text,
                   json_pack("{so so}", "source", text_or_null(description->path), "files", files),
                   error))
        return true;
    unlink(settings.text);
    return false;
}

bool log_describe_sound(const char *folder, size_t index, const char *path, vahd_error *error)
{
    checksum sum;
    return checksum_of_file(path, &sum, error) &&
           store_json(log_numbered_file(folder, "sound", index, "json").text,
                      describe_file(path, &sum), error);
}
