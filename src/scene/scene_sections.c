#include "scene/scene_sections.h"

#include "core/file_identity.h"
#include "core/memory.h"
#include "core/number.h"
#include "scene/condition_copies.h"
#include "scene/scene_keys.h"
#include "scene/scene_links.h"
#include "scene/stimulus_groups.h"

#include <string.h>
#include <strings.h>
#include <unistd.h>

typedef struct {
    const char *kind;
    bool is_named, is_ours;
} section_kind;

static const section_kind kinds[] = {
    {"scene", false, true},     {"condition", true, true}, {"stimulus", true, true},
    {"run", false, false},      {"test", false, false},    {"item", true, false},
    {"attribute", true, false}, {"wording", false, false}, {"part", true, false},
    {"page", true, false},      {"field", true, false},    {"position", true, false},
};

static const section_kind *nearest_kind(const char *typed)
{
    nearest_name nearest = {.typed = typed};
    const section_kind *found = kinds;
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (nearest_name_offer(&nearest, kinds[i].kind))
            found = &kinds[i];
    return found;
}

bool scene_owns_section(const char *kind)
{
    return nearest_kind(kind)->is_ours;
}

static bool check_heading(const ini_file *file, const ini_section *section, vahd_error *error)
{
    const section_kind *known = nearest_kind(section->kind);
    if (strcmp(known->kind, section->kind) != 0)
        return fail_input(error, "there is no section [%.60s]; the nearest is [%s%s]",
                          section->kind, known->kind, known->is_named ? " NAME" : "");
    if (known->is_named != (*section->name != 0))
        return fail_input(error, "write this heading as [%s%s]", known->kind,
                          known->is_named ? " NAME" : "");
    if (strlen(section->name) > MAX_NAME)
        return fail_input(error, "the name is longer than %d bytes; shorten it", MAX_NAME);
    for (const ini_section *other = file->sections; other < section; other++)
        if (strcmp(other->kind, section->kind) == 0 && strcmp(other->name, section->name) == 0)
            return fail_input(error, "[%s%s%s] is already in line %zu; %s", section->kind,
                              known->is_named ? " " : "", section->name, other->line,
                              known->is_named ? "rename one" : "join the two");
    return true;
}

/* First, so that a later format is named as such and not for its unknown keys. */
static bool check_version(const ini_file *file, vahd_error *error)
{
    const ini_section *section = ini_file_find(file, "scene");
    const ini_entry *entry = section ? ini_section_find(section, "version") : NULL;
    double version = 0;
    return !entry || (number_parse(entry->value, &version) && version == SCENE_VERSION) ||
           fail_ini(error, file, entry->line,
                    "the scene has version '%.20s', and this vahd reads %d; update vahd",
                    entry->value, SCENE_VERSION);
}

/* The nearest name would mislead for a key that is spelt right but stands in the wrong place. */
static bool check_misplaced(const ini_file *file, const ini_section *section,
                            const setting_group *own, vahd_error *error)
{
    static const struct {
        const setting *table;
        const char *heading;
    } homes[] = {{scene_settings, "scene"},
                 {condition_settings, "condition NAME"},
                 {rendering_settings, "condition NAME"},
                 {set_request_settings, "condition NAME"},
                 {scene_condition_settings, "condition NAME"},
                 {room_key_settings, "condition NAME"},
                 {speaker_settings, "condition NAME"},
                 {stimulus_settings, "stimulus NAME"}};
    for (size_t k = 0; k < section->count; k++) {
        const ini_entry *entry = &section->entries[k];
        void *field = NULL;
        if (setting_find(own, entry->key, &field))
            continue;
        for (size_t i = 0; i < COUNT_OF(homes); i++)
            for (const setting *known = homes[i].table; known->name; known++)
                if (strcmp(known->name, entry->key) == 0)
                    return fail_ini(error, file, entry->line,
                                    "[%s] has no key '%s'; move it under [%s]", section->kind,
                                    entry->key, homes[i].heading);
    }
    return true;
}

static bool read_keys(const ini_file *file, ini_section *section, const setting_group *groups,
                      vahd_error *error)
{
    return check_misplaced(file, section, groups, error) &&
           ini_section_apply(file, section, groups, error);
}

static bool read_general(scene *self, vahd_error *error)
{
    static const setting version_settings[] = {
        {"version", "N", "of the format", .parse = parse_text}, {0}};
    const char *version = NULL;
    const setting_group groups[] = {{scene_settings, self},
                                    {rendering_settings, &self->rendering},
                                    {version_settings, (void *)&version},
                                    {0}};
    ini_section *section = ini_file_find(self->text, "scene");
    if (!section)
        return true;
    const bool good = read_keys(self->text, section, groups, error);
    ini_section_remove(section, "version"); /* scene_format writes its own */
    return good;
}

static bool refuse_keys(const ini_file *file, const ini_section *section, const char *const *keys,
                        const char *reason, vahd_error *error)
{
    for (; *keys; keys++) {
        const ini_entry *entry = ini_section_find(section, *keys);
        if (entry)
            return fail_ini(error, file, entry->line, "'%s' has no effect %s; remove it", *keys,
                            reason);
    }
    return true;
}

static bool check_speaker_keys(const ini_file *file, const ini_section *section, vahd_error *error)
{
    const setting_group allowed[] = {{speaker_settings, NULL}, {any_condition_settings, NULL}, {0}};
    for (size_t i = 0; i < section->count; i++) {
        const char *key = section->entries[i].key;
        if (strcmp(key, setting_nearest_name(allowed, key)) != 0 && strcmp(key, "gain") != 0 &&
            strcmp(key, "input") != 0)
            return refuse_keys(file, section, (const char *[]){key, NULL}, "on loudspeakers",
                               error);
    }
    return true;
}

static bool read_condition(scene *self, ini_section *section, vahd_error *error)
{
    scene_condition *entry = &self->conditions[self->condition_count++];
    *entry = (scene_condition){section->name, section->line, self->rendering,
                               .room = ROOM_KEYS_INIT, .tracking = true};
    const setting_group groups[] = {{condition_settings, &entry->rendering},
                                    {rendering_settings, &entry->rendering},
                                    {set_request_settings, &entry->rendering.set},
                                    {scene_condition_settings, entry},
                                    {room_key_settings, &entry->room},
                                    {source_position_settings, &entry->rendering.sources},
                                    {speaker_settings, entry},
                                    {any_condition_settings, entry},
                                    {0}};
    if (!read_keys(self->text, section, groups, error) ||
        (!entry->speakers.count &&
         !room_keys_finish(&entry->room, &entry->rendering, self->text, section, error)))
        return false;
    if (!entry->rendering.set.path == !entry->speakers.count)
        return fail_ini(error, self->text, section->line,
                        "[condition %s] needs either 'filters' or 'speakers'; give one of them",
                        section->name);
    if (entry->rendering.set.path)
        return refuse_keys(self->text, section, (const char *[]){"equaliser", NULL},
                           "on headphones, whose filter is 'headphones'", error);
    entry->rendering.headphones = NULL;
    return check_speaker_keys(self->text, section, error);
}

static bool check_signal_keys(const ini_file *file, const ini_section *section,
                              const scene_stimulus *entry, vahd_error *error)
{
    static const char *const of_bursts[] = {"burst", "gap", "bursts", NULL};
    static const char *const of_noise[] = {"band", "seed", "fresh", "spectrum", NULL};
    if (entry->file)
        return refuse_keys(file, section, of_bursts, "on a file", error) &&
               refuse_keys(file, section, of_noise, "on a file", error) &&
               refuse_keys(file, section, (const char *[]){"duration", NULL}, "on a file", error);
    if (entry->duration == 0 && (entry->tone > 0 || entry->noise != NOISE_PINK))
        return fail_ini(error, file, section->line,
                        "[stimulus %s] needs a 'duration'; give it in seconds", section->name);
    if (entry->duration == 0)
        return refuse_keys(file, section, of_noise,
                           "on bursts, which pink noise makes unless it has a 'duration'", error);
    if (!refuse_keys(file, section, of_bursts, "beside 'duration'", error))
        return false;
    if (entry->tone > 0)
        return refuse_keys(file, section, of_noise, "on a tone", error);
    return (entry->noise == NOISE_SHAPED) == (entry->spectrum != NULL) ||
           fail_ini(error, file, section->line,
                    "'noise = shaped' and 'spectrum = NAME' go together; give both or neither");
}

/* The seed is written into the text, and with that into the log. A frozen noise takes it from its
 * name, so that two noises are independent unless the user gives them one seed. */
static bool choose_seed(ini_section *section, scene_stimulus *entry, vahd_error *error)
{
    if (ini_section_find(section, "seed"))
        return true;
    uint32_t seed = (uint32_t)stamp_bytes(1, entry->name, strlen(entry->name));
    if (entry->is_fresh && getentropy(&seed, sizeof seed) != 0)
        return fail_system(error, "the system gives no random number; give the noise a 'seed'");
    char text[16];
    snprintf(text, sizeof text, "%zu", entry->seed = seed);
    return ini_section_add(section, "seed", text, error);
}

static bool read_stimulus(scene *self, ini_section *section, vahd_error *error)
{
    scene_stimulus *entry = &self->stimuli[self->stimulus_count++];
    *entry = (scene_stimulus){section->name, section->line, .burst = 0.75,
                              .gap = 0.3,    .bursts = 3,   .ramp = 0.01};
    const setting_group groups[] = {{stimulus_settings, entry}, {0}};
    if (!read_keys(self->text, section, groups, error))
        return false;
    if (strcasecmp(section->name, "live") == 0)
        return fail_ini(error, self->text, section->line,
                        "'live' stands for the input ports; give the stimulus another name");
    if (!!entry->file + (entry->tone > 0) + !!ini_section_find(section, "noise") != 1)
        return fail_ini(error, self->text, section->line,
                        "[stimulus %s] needs either 'file', 'files', 'tone' or 'noise'; give one "
                        "of them",
                        section->name);
    return check_signal_keys(self->text, section, entry, error) &&
           (!ini_section_find(section, "noise") || scene_stimulus_is_bursts(entry) ||
            choose_seed(section, entry, error));
}

/* Before the conditions are copied, whose names would repeat the mistake. */
static bool check_position_headings(const ini_file *file, vahd_error *error)
{
    for (const ini_section *each = file->sections; each < file->sections + file->count; each++)
        if (strcmp(nearest_kind(each->kind)->kind, "position") == 0 &&
            !check_heading(file, each, error))
            return fail_in_ini(error, file, each->line);
    return true;
}

static bool make_lists(scene *self, vahd_error *error)
{
    const ini_file *file = self->text;
    size_t conditions = 0, stimuli = 0;
    if (file->count > MAX_SECTIONS)
        return fail_ini(error, file, 0, "has more than %d sections; split it", MAX_SECTIONS);
    for (size_t i = 0; i < file->count; i++) {
        const ini_section *section = &file->sections[i];
        if (!check_heading(file, section, error))
            return fail_in_ini(error, file, section->line);
        conditions += strcmp(section->kind, "condition") == 0;
        stimuli += strcmp(section->kind, "stimulus") == 0;
    }
    if (conditions == 0)
        return self->path ? fail_ini(error, file, 0, "has no condition; add [condition NAME]")
                          : fail_input(error, "give a scene file or --filters; see --help");
    if (conditions > MAX_CONDITIONS || stimuli > MAX_STIMULI)
        return fail_ini(error, file, 0, "has more than %d conditions or %d stimuli; split it",
                        MAX_CONDITIONS, MAX_STIMULI);
    return (self->conditions = allocate(conditions, sizeof *self->conditions, error)) &&
           (self->stimuli = allocate(stimuli + 1, sizeof *self->stimuli, error));
}

static size_t line_of(const scene *self, const char *key)
{
    return ini_section_find(ini_file_find(self->text, "scene"), key)->line;
}

/* Adding or removing the calibration changes the unit of the other levels. */
static bool check_level_units(scene *self, vahd_error *error)
{
    const bool is_calibrated = !isnan(self->calibration);
    if (!is_calibrated && !isnan(self->speaker_calibration))
        return fail_ini(error, self->text, line_of(self, "speaker-calibration"),
                        "speaker-calibration needs a 'calibration' too; without headphones, give "
                        "the loudspeakers' value as 'calibration'");
    if (isnan(self->speaker_calibration))
        self->speaker_calibration = self->calibration;
    if (is_calibrated && self->max_level < 0)
        return fail_ini(error, self->text, line_of(self, "max-level"),
                        "with a calibration, max-level is in dB SPL, not %g; use 85, for example",
                        self->max_level);
    return is_calibrated || !(self->level > 0) ||
           fail_ini(error, self->text, line_of(self, "level"),
                    "without a calibration, level is in dB re full scale, and %g would clip; add "
                    "the calibration",
                    self->level);
}

bool scene_read_sections(scene *self, vahd_error *error)
{
    ini_file *file = self->text;
    self->rendering = CONDITION_OPTIONS_INIT;
    self->switch_fade = 1024;
    self->calibration = self->speaker_calibration = self->level = self->max_level = NAN;
    bool good = check_version(file, error) && stimulus_groups_expand(file, error) &&
                check_position_headings(file, error) && condition_copies_expand(file, error) &&
                make_lists(self, error) && read_general(self, error) &&
                check_level_units(self, error);
    self->match_loudness = self->match_loudness || self->match_within_items;
    for (size_t i = 0; good && i < file->count; i++) {
        ini_section *section = &file->sections[i];
        if (strcmp(section->kind, "condition") == 0)
            good = read_condition(self, section, error);
        else if (strcmp(section->kind, "stimulus") == 0)
            good = read_stimulus(self, section, error);
    }
    return good && scene_link_names(self, error);
}
