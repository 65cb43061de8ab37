#include "scene/condition_copies.h"

#include "core/memory.h"
#include "scene/scene_keys.h"
#include "scene/stimulus_groups.h"

#include <stdlib.h>
#include <string.h>

static bool is_a(const ini_section *section, const char *kind)
{
    return strcmp(section->kind, kind) == 0;
}

/* The first condition's `stimulus` that includes this one; with NULL, the first of any. */
static const ini_entry *bringer_of(const ini_file *file, const char *name)
{
    for (const ini_section *each = file->sections; each < file->sections + file->count; each++) {
        const ini_entry *own = is_a(each, "condition") ? ini_section_find(each, "stimulus") : NULL;
        if (own && (!name || stimulus_group_includes(own->value, name)))
            return own;
    }
    return NULL;
}

bool stimulus_makes_items(const ini_file *file, const char *name)
{
    const ini_entry *bringer = bringer_of(file, name);
    if (!bringer)
        return true;
    if (bringer != bringer_of(file, NULL))
        return false;
    for (const ini_section *each = file->sections; each < file->sections + file->count; each++)
        if (is_a(each, "stimulus") && !bringer_of(file, each->name))
            return false;
    return true;
}

const char *stimulus_brought(const ini_file *file, const char *own, const char *usual, size_t line,
                             vahd_error *error)
{
    char member[2 * MAX_NAME + 2];
    const char *slash = strchr(usual, '/');
    snprintf(member, sizeof member, "%.200s/%.200s", own, slash ? slash + 1 : usual);
    nearest_name nearest = {.typed = own};
    bool is_group = false;
    for (const ini_section *each = file->sections; each < file->sections + file->count; each++) {
        if (!is_a(each, "stimulus"))
            continue;
        if (strcmp(each->name, own) == 0 || strcmp(each->name, member) == 0)
            return each->name;
        is_group = is_group || stimulus_group_includes(own, each->name);
        nearest_name_offer(&nearest, each->name);
    }
    if (is_group)
        (void)fail_ini(error, file, line,
                       "there is no '%s' to play in place of '%.200s'; add that file to the group",
                       member, usual);
    else
        (void)fail_ini(error, file, line, "there is no stimulus '%.200s'; the nearest is '%s'", own,
                       nearest.name ? nearest.name : "");
    return NULL;
}

typedef struct {
    char text[3 * MAX_NAME + 16];
} copy_name;

/* `position` and `stimulus` may be NULL. */
static copy_name name_copy(const char *name, const char *position, const char *stimulus)
{
    copy_name made;
    snprintf(made.text, sizeof made.text, "%.201s%s%.200s%s%.200s", name, position ? " at " : "",
             position ? position : "", stimulus ? " for " : "", stimulus ? stimulus : "");
    return made;
}

size_t condition_copy_find(const scene *description, const char *name, const char *position,
                           const char *stimulus)
{
    const copy_name names[] = {name_copy(name, position, stimulus), name_copy(name, position, NULL),
                               name_copy(name, NULL, NULL)};
    for (size_t k = 0; k < COUNT_OF(names); k++)
        for (size_t i = 0; i < description->condition_count; i++) {
            const scene_condition *each = &description->conditions[i];
            if (strcmp(each->name, names[k].text) == 0 &&
                strcmp(scene_condition_written_name(each), name) == 0)
                return i;
        }
    return description->condition_count;
}

static bool check_position(const ini_file *file, ini_section *section, vahd_error *error)
{
    static const setting counts[] = {
        {"emitter", .parse = parse_count, .minimum = 1, .maximum = MAX_INPUTS}, {0}};
    static const setting numbers[] = {
        {"gain", .parse = parse_number, .minimum = MIN_GAIN, .maximum = MAX_GAIN},
        {"target-distance", .parse = parse_number, .maximum = 4},
        {0}};
    static const setting directions[] = {{"direction", .parse = parse_direction}, {0}};
    size_t count = 0;
    double number = 0;
    direction_list direction = {0};
    scene_condition speaker = {0};
    const setting_group groups[] = {{counts, &count},
                                    {numbers, &number},
                                    {directions, &direction},
                                    {speaker_settings, &speaker},
                                    {0}};
    if (!ini_section_apply(file, section, groups, error))
        return false;
    return speaker.speakers.count || !(speaker.equaliser || ini_section_find(section, "gain")) ||
           fail_ini(error, file, section->line,
                    "'gain' and 'equaliser' are those of a position's loudspeaker; give [position "
                    "%s] its 'speakers', or remove them",
                    section->name);
}

/* The keys of a condition that say where its source is, and their names in a position. */
static const struct {
    const char *key, *in_position;
} places[] = {{"emitter", "emitter"}, {"source", "direction"}, {"speakers", "speakers"}};

static bool is_matching(const ini_entry *entry)
{
    return entry && strcmp(entry->value, "matching") == 0;
}

static bool has_file_for_each(const ini_section *condition)
{
    const ini_entry *filters = ini_section_find(condition, "filters");
    return filters && strstr(filters->value, "{position}");
}

static bool states_place(const ini_section *condition)
{
    for (size_t i = 0; i < COUNT_OF(places); i++)
        if (ini_section_find(condition, places[i].key))
            return true;
    return has_file_for_each(condition);
}

static bool follows_position(const ini_section *condition)
{
    for (size_t i = 0; i < COUNT_OF(places); i++)
        if (is_matching(ini_section_find(condition, places[i].key)))
            return true;
    return has_file_for_each(condition) || !states_place(condition);
}

/* With the position's line, to which a message about the value then points. */
static bool take(ini_section *copy, const char *key, const ini_entry *from, vahd_error *error)
{
    ini_section_remove(copy, key);
    if (!ini_section_add(copy, key, from->value, error))
        return false;
    copy->entries[copy->count - 1].line = from->line;
    return true;
}

static bool take_loudspeaker(const ini_file *file, ini_section *copy, const ini_section *position,
                             vahd_error *error)
{
    for (const char *const *key = (const char *[]){"gain", "equaliser", NULL}; *key; key++) {
        const ini_entry *from = ini_section_find(position, *key);
        if (from && ini_section_find(copy, *key))
            return fail_ini(error, file, from->line, "'%s' is also set in line %zu; keep one", *key,
                            ini_section_find(copy, *key)->line);
        if (from && !take(copy, *key, from, error))
            return false;
    }
    return true;
}

static bool move_to(const ini_file *file, ini_section *copy, const ini_section *position,
                    vahd_error *error)
{
    if (!states_place(copy) && !ini_section_find(position, "emitter") &&
        !ini_section_find(position, "direction"))
        return fail_ini(error, file, position->line,
                        "[position %s] does not say where the source is; give it its 'emitter', "
                        "or a 'direction' for free-field sets",
                        position->name);
    if (!states_place(copy) &&
        !ini_section_add(copy, ini_section_find(position, "emitter") ? "emitter" : "source",
                         "matching", error))
        return false;
    if (is_matching(ini_section_find(copy, "speakers")) &&
        !take_loudspeaker(file, copy, position, error))
        return false;
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        if (!is_matching(ini_section_find(copy, places[i].key)))
            continue;
        const ini_entry *from = ini_section_find(position, places[i].in_position);
        if (!from)
            return fail_ini(error, file, position->line,
                            "[position %s] does not say where the condition of line %zu plays; "
                            "give it its '%s'",
                            position->name, copy->line, places[i].in_position);
        if (!take(copy, places[i].key, from, error))
            return false;
    }
    return ini_section_substitute(copy, "{position}", position->name, error);
}

typedef struct {
    const ini_file *from;
    ini_file *to;
    bool matches;         /* within items */
    size_t item_stimuli;  /* how many there are */
    const char **stimuli; /* [item_stimuli] */
    vahd_error *error;
} copier;

static bool is_matched(const copier *self, const ini_section *condition)
{
    return self->matches && !ini_section_find(condition, "speakers");
}

static copy_name name_in(const copier *self, const ini_section *condition,
                         const ini_section *position, const char *stimulus)
{
    const bool matched = is_matched(self, condition);
    return name_copy(condition->name,
                     position && (matched || follows_position(condition)) ? position->name : NULL,
                     matched && self->item_stimuli > 1 ? stimulus : NULL);
}

/* The tracker's button leads to the reference at the same position. */
static bool redirect_button(const copier *self, ini_section *copy, const ini_section *position,
                            const char *stimulus)
{
    const ini_entry *named = ini_section_find(copy, "reference");
    for (size_t i = 0; named && i < self->from->count; i++) {
        const ini_section *other = &self->from->sections[i];
        if (is_a(other, "condition") && strcmp(other->name, named->value) == 0) {
            copy_name name = name_in(self, other, position, stimulus);
            return take(copy, "reference", &(ini_entry){.value = name.text, .line = named->line},
                        self->error);
        }
    }
    return true;
}

static bool add_copy(const copier *self, const ini_section *condition, const ini_section *position,
                     const char *stimulus)
{
    vahd_error *error = self->error;
    if (self->to->count > MAX_SECTIONS)
        return fail_ini(error, self->from, condition->line,
                        "positions and stimuli make too many conditions; use fewer");
    if (!ini_file_add_copy(self->to, condition, name_in(self, condition, position, stimulus).text,
                           error))
        return false;
    ini_section *copy = &self->to->sections[self->to->count - 1];
    if ((position && !move_to(self->from, copy, position, error)) ||
        !redirect_button(self, copy, position, stimulus) ||
        !ini_section_add(copy, "copy-of", condition->name, error))
        return false;
    if (!is_matched(self, condition))
        return true;
    const ini_entry *own = ini_section_find(condition, "stimulus");
    const char *played =
        own ? stimulus_brought(self->from, own->value, stimulus, own->line, error) : stimulus;
    return played && ini_section_add(copy, "match-on", played, error) &&
           ini_section_add(copy, "match-group",
                           name_copy(stimulus, position ? position->name : NULL, NULL).text, error);
}

static bool add_copies(const copier *self, const ini_section *condition)
{
    const ini_file *file = self->from;
    const bool has_positions = ini_file_find(file, "position");
    for (size_t i = 0; !has_positions && i < COUNT_OF(places); i++)
        if (is_matching(ini_section_find(condition, places[i].key)))
            return fail_ini(self->error, file, ini_section_find(condition, places[i].key)->line,
                            "'matching' has no position to match; add [position NAME]");
    const bool matched = is_matched(self, condition);
    if (!matched && !(has_positions && follows_position(condition)))
        return ini_file_add_copy(self->to, condition, condition->name, self->error);
    for (size_t i = 0; i < (has_positions ? file->count : 1); i++) {
        const ini_section *position = has_positions ? &file->sections[i] : NULL;
        if (position && !is_a(position, "position"))
            continue;
        for (size_t k = 0; k < (matched ? self->item_stimuli : 1); k++)
            if (!add_copy(self, condition, position, self->stimuli[k]))
                return false;
    }
    return true;
}

static bool prepare(copier *self, ini_file *file)
{
    const ini_section *general = ini_file_find(file, "scene");
    const ini_entry *entry = general ? ini_section_find(general, "match-within-items") : NULL;
    if (entry &&
        !parse_switch(&(setting){.name = entry->key}, entry->value, &self->matches, self->error))
        return fail_in_ini(self->error, file, entry->line);
    for (ini_section *each = file->sections; each < file->sections + file->count; each++) {
        if (is_a(each, "position") && !check_position(file, each, self->error))
            return false;
        if (self->matches && is_a(each, "stimulus") && stimulus_makes_items(file, each->name))
            self->stimuli[self->item_stimuli++] = each->name;
    }
    return !entry || !self->matches || self->item_stimuli > 0 ||
           fail_ini(self->error, file, entry->line,
                    "there is no stimulus to match on; add one, or use match-loudness");
}

bool condition_copies_expand(ini_file *file, vahd_error *error)
{
    copier self = {file, ini_file_extract(file, "", error), .error = error}; /* an empty copy */
    bool good = self.to &&
                (self.stimuli = (const char **)allocate(file->count + 1, sizeof(char *), error)) &&
                prepare(&self, file);
    for (size_t i = 0; good && i < file->count; i++) {
        const ini_section *section = &file->sections[i];
        good = is_a(section, "condition") && *section->name && !ini_section_find(section, "copy-of")
                   ? add_copies(&self, section)
                   : ini_file_add_copy(self.to, section, section->name, error);
    }
    if (good) {
        const ini_file written = *file;
        *file = *self.to;
        *self.to = written;
    }
    free((void *)self.stimuli);
    ini_file_free(self.to);
    return good;
}
