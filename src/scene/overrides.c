#include "scene/overrides.h"

#include "core/memory.h"
#include "scene/scene_keys.h"
#include "text/named_path.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    FOR_CONDITION,
    FOR_STIMULUS,
    FOR_PATHS,
    FOR_SCENE,
    MAX_OPTIONS = 72
};

static const setting play_settings[] = {
    {"play", "FILE", "play this in place of the input ports", parse_path,
     .offset = offsetof(scene_stimulus, file)},
    {"loop", NULL, "repeat it without a gap", parse_switch,
     .offset = offsetof(scene_stimulus, loop)},
    {0},
};

static const setting subject_settings[] = {
    {"subject", "ID", "the participant, who stands for {subject} in the file's paths",
     .parse = parse_text},
    {0},
};

struct scene_overrides {
    setting table[MAX_OPTIONS + 1];
    const setting *originals[MAX_OPTIONS];
    size_t sections[MAX_OPTIONS];
    ini_file *given; /* one section for each FOR_ */
};

/* Tried on a scratch struct first, so that a bad value is reported under its option's name. */
static bool keep_text(const setting *option, const char *text, void *field, vahd_error *error)
{
    scene_overrides *self = field;
    const setting *original = self->originals[option - self->table];
    ini_section *section = &self->given->sections[self->sections[option - self->table]];
    direction_list scratch = {0};
    if (!original->parse(original, text, &scratch, error))
        return false;
    if (strpbrk(text, "\r\n"))
        return fail_input(error, "a scene cannot hold a line break; remove it");
    if (original->parse != parse_path || strcasecmp(text, "none") == 0)
        return ini_section_add(section, option->name, text, error);
    char *path = named_path_resolve(self->given->folder, text, error);
    const bool added = path && ini_section_add(section, option->name, path, error);
    free(path);
    return added;
}

scene_overrides *scene_overrides_create(vahd_error *error)
{
    static const struct {
        const setting *table;
        size_t section;
    } parts[] = {{subject_settings, FOR_PATHS},         {condition_settings, FOR_CONDITION},
                 {set_request_settings, FOR_CONDITION}, {rendering_settings, FOR_SCENE},
                 {play_settings, FOR_STIMULUS},         {scene_settings, FOR_SCENE}};
    scene_overrides *self = allocate(1, sizeof *self, error);
    bool good = self && (self->given = ini_file_create("", error));
    for (size_t i = 0; good && i <= FOR_SCENE; i++)
        good = ini_file_add(self->given, "", "", error);
    if (!good) {
        scene_overrides_free(self);
        return NULL;
    }
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        for (const setting *entry = parts[i].table; entry->name && count < MAX_OPTIONS; entry++) {
            self->originals[count] = entry;
            self->sections[count] = parts[i].section;
            self->table[count] = *entry;
            self->table[count].parse = keep_text;
            self->table[count++].offset = 0;
        }
    return self;
}

void scene_overrides_free(scene_overrides *self)
{
    if (self)
        ini_file_free(self->given);
    free(self);
}

setting_group scene_overrides_group(scene_overrides *self)
{
    return (setting_group){self->table, self};
}

static bool replace(ini_section *section, const char *key, const char *value, vahd_error *error)
{
    ini_section_remove(section, key);
    return ini_section_add(section, key, value, error);
}

static bool add_condition(const ini_section *given, ini_file *file, vahd_error *error)
{
    if (given->count == 0)
        return true;
    if (ini_file_find(file, "condition"))
        return fail_ini(error, file, 0,
                        "has conditions of its own, and --%s belongs to one; set it there%s",
                        given->entries->key,
                        strcmp(given->entries->key, "gain") ? "" : ", or use --master-gain");
    if (!ini_section_find(given, "filters"))
        return fail_input(error, "--filters is missing; see 'vahd run --help'");
    ini_section *section = ini_file_add(file, "condition", "default", error);
    for (size_t i = 0; section && i < given->count; i++)
        if (!ini_section_add(section, given->entries[i].key, given->entries[i].value, error))
            return false;
    return section;
}

static bool has_stimulus(const ini_file *file, const char *name)
{
    for (const ini_section *each = file->sections; each < file->sections + file->count; each++)
        if (strcmp(each->kind, "stimulus") == 0 && strcmp(each->name, name) == 0)
            return true;
    return false;
}

/* Without ramps, it sounds as `vahd render` renders it. */
static bool add_stimulus(const ini_section *given, ini_file *file, vahd_error *error)
{
    const ini_entry *play = ini_section_find(given, "play"),
                    *loop = ini_section_find(given, "loop");
    if (!play)
        return !loop || fail_input(error, "--loop has nothing to repeat; add --play FILE");
    char played_name[32] = "play";
    for (size_t number = 2; has_stimulus(file, played_name); number++)
        snprintf(played_name, sizeof played_name, "play-%zu", number);
    ini_section *section = ini_file_add(file, "stimulus", played_name, error);
    if (!section || !ini_section_add(section, "file", play->value, error) ||
        !ini_section_add(section, "ramp", "0", error) ||
        (loop && !ini_section_add(section, "loop", loop->value, error)))
        return false;
    section = ini_file_find(file, "scene");
    return replace(section, "stimulus", played_name, error) &&
           replace(section, "autoplay", "on", error);
}

bool scene_overrides_have_condition(const scene_overrides *self)
{
    return self->given->sections[FOR_CONDITION].count > 0;
}

const char *scene_overrides_subject(const scene_overrides *self)
{
    const ini_section *given = &self->given->sections[FOR_PATHS];
    return given->count ? given->entries[given->count - 1].value : NULL;
}

/* `subject` may be NULL. The texts of a test are left as they are. */
static bool put_subject(const char *subject, ini_file *file, vahd_error *error)
{
    static const char *const kinds[] = {"scene", "run", "condition", "stimulus", "position"};
    for (ini_section *each = file->sections; each < file->sections + file->count; each++)
        for (size_t k = 0; k < COUNT_OF(kinds); k++) {
            if (strcmp(each->kind, kinds[k]) != 0)
                continue;
            for (size_t i = 0; !subject && i < each->count; i++)
                if (strstr(each->entries[i].value, "{subject}"))
                    return fail_ini(error, file, each->entries[i].line,
                                    "{subject} stands for the participant; give --subject ID");
            if (subject && !ini_section_substitute(each, "{subject}", subject, error))
                return false;
        }
    return true;
}

bool scene_overrides_apply(const scene_overrides *self, ini_file *file, vahd_error *error)
{
    const ini_section *given = self->given->sections;
    if ((!ini_file_find(file, "scene") && !ini_file_add(file, "scene", "", error)) ||
        !add_condition(&given[FOR_CONDITION], file, error) ||
        !add_stimulus(&given[FOR_STIMULUS], file, error))
        return false;
    for (size_t i = 0; i < given[FOR_SCENE].count; i++) {
        const ini_entry *entry = &given[FOR_SCENE].entries[i];
        if (!replace(ini_file_find(file, "scene"), entry->key, entry->value, error))
            return false;
    }
    return put_subject(scene_overrides_subject(self), file, error);
}
