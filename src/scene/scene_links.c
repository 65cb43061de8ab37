#include "scene/scene_links.h"

#include "scene/stimulus_groups.h"

#include <string.h>
#include <strings.h>

/* `number` counts the sections of that kind from 1. */
static bool look_up(const ini_file *file, const char *kind, const ini_entry *entry, size_t *number,
                    vahd_error *error)
{
    nearest_name nearest = {.typed = entry->value};
    *number = 0;
    for (const ini_section *other = file->sections; other < file->sections + file->count; other++) {
        if (strcmp(other->kind, kind) != 0)
            continue;
        ++*number;
        if (strcmp(other->name, entry->value) == 0)
            return true;
        nearest_name_offer(&nearest, other->name);
    }
    return fail_ini(error, file, entry->line, "there is no %s '%.200s'; the nearest is '%s'", kind,
                    entry->value, nearest.name ? nearest.name : "live");
}

/* With one loudspeaker condition, the button leads there from all the others. */
static bool link_references(scene *self, vahd_error *error)
{
    size_t speaker_conditions = 0, fallback = 0, index = 0;
    for (size_t i = 0; i < self->condition_count; i++)
        if (self->conditions[i].speakers.count)
            fallback = ++speaker_conditions == 1 ? i + 1 : 0;
    bool leads_somewhere = ini_file_find(self->text, "test"); /* which names its own reference */
    for (size_t i = 0; i < self->text->count; i++) {
        const ini_section *section = &self->text->sections[i];
        if (strcmp(section->kind, "condition") != 0)
            continue;
        scene_condition *entry = &self->conditions[index++];
        const ini_entry *named = ini_section_find(section, "reference");
        entry->reference = entry->speakers.count ? 0 : fallback;
        if (named && !look_up(self->text, "condition", named, &entry->reference, error))
            return false;
        const ini_entry *measured = ini_section_find(section, "match-on");
        if (measured && !look_up(self->text, "stimulus", measured, &(size_t){0}, error))
            return false;
        leads_somewhere = leads_somewhere || entry->reference;
    }
    return leads_somewhere || (self->button != BUTTON_HOLD && self->button != BUTTON_TOGGLE) ||
           fail_ini(error, self->text,
                    ini_section_find(ini_file_find(self->text, "scene"), "button")->line,
                    "the button has no condition to switch to; give the conditions a 'reference'");
}

static bool link_first_stimulus(scene *self, vahd_error *error)
{
    self->first_stimulus = self->stimulus_count && !self->first_stimulus_name;
    return !self->first_stimulus_name || strcasecmp(self->first_stimulus_name, "live") == 0 ||
           look_up(self->text, "stimulus",
                   ini_section_find(ini_file_find(self->text, "scene"), "stimulus"),
                   &self->first_stimulus, error);
}

static bool check_spectra(const scene *self, vahd_error *error)
{
    const scene_stimulus *end = self->stimuli + self->stimulus_count;
    for (const scene_stimulus *noise = self->stimuli; noise < end; noise++) {
        bool is_missing = noise->spectrum != NULL;
        for (const scene_stimulus *other = self->stimuli; is_missing && other < end; other++)
            is_missing = !stimulus_shapes(other, noise);
        if (is_missing)
            return fail_ini(error, self->text, noise->line,
                            "spectrum: '%.200s' is no stimulus with 'file' or 'files'; give the "
                            "NAME from such a [stimulus NAME]",
                            noise->spectrum);
    }
    return true;
}

bool scene_link_names(scene *self, vahd_error *error)
{
    return link_references(self, error) && link_first_stimulus(self, error) &&
           check_spectra(self, error);
}
