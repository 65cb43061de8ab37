#include "listening/run_setup.h"

#include "core/memory.h"
#include "core/number.h"
#include "log/log_folder.h"
#include "log/log_row.h"
#include "scene/scene_keys.h"
#include "tracking/head.h"
#include "tracking/tracker.h"

#include <stdlib.h>
#include <string.h>

enum {
    LABEL_BYTES = MAX_NAME + 100
};

typedef struct {
    json_t *setup;
    json_t *sums;  /* from each path to its checksum */
    json_t *named; /* the paths that a setting names, as keys */
} builder;

/* A test overrules the first two, and the others do not change the sound. */
static bool is_ignored(const char *key)
{
    static const char *const keys[] = {"stimulus", "autoplay", "workers", "baud"};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (strcmp(key, keys[i]) == 0)
            return true;
    return false;
}

static void put(const builder *self, const char *label, const char *value, const char *shown)
{
    json_object_set_new_nocheck(
        self->setup, label,
        json_pack("[oo]", json_string_nocheck(value), json_string_nocheck(shown)));
}

static void put_number(const builder *self, const char *label, double number)
{
    char text[32] = "not set";
    if (!isnan(number))
        snprintf(text, sizeof text, "%.15g", number + 0.0);
    put(self, label, text, text);
}

static void put_file(const builder *self, const char *label, const char *path)
{
    log_path clean, shown;
    snprintf(clean.text, sizeof clean.text, "%s", path);
    log_text_clean(clean.text);
    const char *sum = json_string_value(json_object_get(self->sums, clean.text));
    snprintf(shown.text, sizeof shown.text, "%.4000s (SHA-256 %.8s)", clean.text, sum ? sum : "?");
    put(self, label, sum ? sum : "", shown.text);
    json_object_set_new(self->named, clean.text, json_true());
}

/* For a value that has a parser of its own: all that the section says about it. */
static void put_as_written(const builder *self, const char *label, const ini_section *section,
                           const char *key)
{
    json_t *text = json_string("");
    for (size_t i = 0; section && i < section->count; i++)
        if (strcmp(section->entries[i].key, key) == 0) {
            json_t *longer =
                json_sprintf("%s '%s'", json_string_value(text), section->entries[i].value);
            if (longer) {
                json_decref(text);
                text = longer;
            }
        }
    if (json_string_length(text))
        put(self, label, json_string_value(text) + 1, json_string_value(text) + 1);
    json_decref(text);
}

/* From the parsed values, so that a default which is spelt out is no difference. */
static void put_settings(const builder *self, const setting *table, const void *values,
                         const ini_section *section)
{
    for (const setting *key = table; key->name; key++) {
        const void *field = (const char *)values + key->offset;
        char label[LABEL_BYTES];
        if (section && *section->name)
            snprintf(label, sizeof label, "%s of %s '%s'", key->name, section->kind, section->name);
        else
            snprintf(label, sizeof label, "%s", key->name);
        const char *word = NULL;
        if (is_ignored(key->name))
            continue;
        if (key->parse == parse_number)
            put_number(self, label, *(const double *)field);
        else if (key->parse == parse_count)
            put_number(self, label, (double)*(const size_t *)field);
        else if (key->parse == parse_switch)
            word = *(const bool *)field ? "on" : "off";
        else if (key->parse == parse_choice)
            word = key->choices[*(const int *)field];
        else if (key->parse == parse_text)
            word = *(const char *const *)field;
        else if (key->parse != parse_path)
            put_as_written(self, label, section, key->name);
        else if (*(const char *const *)field)
            put_file(self, label, *(const char *const *)field);
        if (word)
            put(self, label, word, word);
    }
}

static void put_scene(const builder *self, const scene *description)
{
    const ini_file *file = description->text;
    const ini_section *general = ini_file_find(file, "scene");
    const scene_condition *condition = description->conditions;
    const scene_stimulus *stimulus = description->stimuli;
    put_settings(self, scene_settings, description, general);
    put_settings(self, rendering_settings, &description->rendering, general);
    for (const ini_section *each = file->sections; each < file->sections + file->count; each++) {
        if (strcmp(each->kind, "stimulus") == 0) {
            scene_stimulus compared = *stimulus++;
            if (compared.is_fresh)
                compared.seed = 0; /* it is meant to differ from run to run */
            put_settings(self, stimulus_settings, &compared, each);
        }
        if (strcmp(each->kind, "condition") != 0)
            continue;
        put_settings(self, condition_settings, &condition->rendering, each);
        put_settings(self, set_request_settings, &condition->rendering.set, each);
        if (condition_has_distances(&condition->rendering)) {
            put_settings(self, room_key_settings, &condition->room, each);
            put_settings(self, source_position_settings, &condition->rendering.sources, each);
        }
        put_settings(self, speaker_settings, condition, each);
        char label[LABEL_BYTES];
        snprintf(label, sizeof label, "headphones of condition '%s'", each->name);
        if (ini_section_find(each, "headphones") && condition->rendering.headphones)
            put_file(self, label, condition->rendering.headphones);
        condition++;
    }
}

/* Those that only a filter list names go by their own names. */
static void put_listed_files(const builder *self, const json_t *files)
{
    json_t *counts = json_object();
    for (size_t i = 0; i < json_array_size(files); i++) {
        const char *path = json_string_value(json_object_get(json_array_get(files, i), "path"));
        if (!path || json_object_get(self->named, path))
            continue;
        const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
        const json_int_t count = json_integer_value(json_object_get(counts, name)) + 1;
        json_object_set_new(counts, name, json_integer(count));
        char label[LABEL_BYTES];
        snprintf(label, sizeof label, "listed file '%.200s'", name);
        if (count > 1)
            snprintf(label + strlen(label), 32, " number %lld", count);
        put_file(self, label, path);
    }
    json_decref(counts);
}

static const char *find_option(const json_t *words, const char *name)
{
    const size_t length = strlen(name);
    for (size_t i = 0; i < json_array_size(words); i++) {
        const char *word = json_string_value(json_array_get(words, i));
        if (!word || strncmp(word, "--", 2) != 0 || strncmp(word + 2, name, length) != 0)
            continue;
        if (word[2 + length] == '=')
            return word + 3 + length;
        if (!word[2 + length])
            return json_string_value(json_array_get(words, i + 1));
    }
    return NULL;
}

/* A tracker is known by its kind, since a cable or a port may change without effect. */
static void put_tracking(const builder *self, const setting *table, const json_t *words,
                         const ini_section *run)
{
    for (const setting *key = table; key->name; key++) {
        const ini_entry *written = run ? ini_section_find(run, key->name) : NULL;
        const char *text = find_option(words, key->name);
        if (is_ignored(key->name) || !(text || (written && (text = written->value))))
            continue;
        char value[200];
        double numbers[3] = {0};
        snprintf(value, sizeof value, "%s", text);
        if (strcmp(key->name, "tracker") == 0)
            value[*text == '/' || strcmp(text, "auto") == 0 ? 0 : strcspn(value, ":")] = '\0';
        else if (number_parse_list(text, ',', numbers, COUNT_OF(numbers)))
            snprintf(value, sizeof value, "%g,%g,%g", numbers[0], numbers[1], numbers[2]);
        if (strcmp(value, "0,0,0") != 0)
            put(self, key->name, *value ? value : "serial", text);
    }
}

/* `files` and `words` are as in a log. */
static json_t *build(const scene *description, const json_t *files, const json_t *words,
                     const ini_section *run, double rate, size_t block, const char *version)
{
    const builder self = {json_object(), json_object(), json_object()};
    for (size_t i = 0; i < json_array_size(files); i++) {
        const json_t *file = json_array_get(files, i);
        json_object_set(self.sums, json_string_value(json_object_get(file, "path")),
                        json_object_get(file, "sha256"));
    }
    put(&self, "the version of vahd", version, version);
    put_number(&self, "the sample rate", rate);
    put_number(&self, "the period", (double)block);
    put_scene(&self, description);
    put_tracking(&self, tracker_settings, words, run);
    put_tracking(&self, head_settings, words, run);
    put_listed_files(&self, files);
    json_decref(self.sums);
    json_decref(self.named);
    return self.setup;
}

json_t *run_setup_of_scene(const loaded_scene *loaded, char *const *arguments, vahd_error *error)
{
    const scene *description = loaded->description;
    json_t *files = log_list_files(description, error), *words = log_list_arguments(arguments);
    json_t *setup = files
                        ? build(description, files, words, ini_file_find(description->text, "run"),
                                loaded->rate, loaded->block, VAHD_VERSION)
                        : NULL;
    json_decref(files);
    json_decref(words);
    return setup;
}

json_t *run_setup_of_log(const char *folder, const scene *now, double rate, size_t block)
{
    json_t *run = json_load_file(log_file(folder, LOG_DESCRIPTION).text, 0, NULL);
    json_t *list = json_load_file(log_numbered_file(folder, "scene", 0, "json").text, 0, NULL);
    vahd_error unused;
    scene *then = scene_read(log_numbered_file(folder, "scene", 0, "ini").text, NULL, &unused);
    json_t *setup = NULL;
    const char *version = json_string_value(json_object_get(run, "vahd"));
    if (version && list && then)
        setup = build(then, json_object_get(list, "files"), json_object_get(run, "arguments"),
                      ini_file_find(now->text, "run"), rate, block, version);
    scene_free(then);
    json_decref(list);
    json_decref(run);
    return setup;
}

static const char *member(const json_t *self, const char *name, size_t index, const char *otherwise)
{
    const char *text = json_string_value(json_array_get(json_object_get(self, name), index));
    return text ? text : otherwise;
}

json_t *run_setup_compare(json_t *before, json_t *now)
{
    json_t *differences = json_object(), *sides[] = {before, now};
    for (size_t i = 0; i < COUNT_OF(sides); i++)
        for (void *at = json_object_iter(sides[i]); at; at = json_object_iter_next(sides[i], at)) {
            const char *name = json_object_iter_key(at);
            if (strcmp(member(before, name, 0, ""), member(now, name, 0, "")) == 0)
                continue;
            char text[3 * PATH_MAX];
            snprintf(text, sizeof text, "%s was %s and is now %s", name,
                     member(before, name, 1, "not set"), member(now, name, 1, "not set"));
            log_text_clean(text);
            json_object_set_new_nocheck(differences, name, json_string(text));
        }
    return differences;
}

double run_option_number(const char *folder, char *const *arguments, const char *name)
{
    json_t *root = folder ? json_load_file(log_file(folder, LOG_DESCRIPTION).text, 0, NULL)
                          : json_pack("{so}", "arguments", log_list_arguments(arguments));
    const char *text = find_option(json_object_get(root, "arguments"), name);
    double number = NAN;
    if (text)
        number_parse(text, &number);
    json_decref(root);
    return number;
}
