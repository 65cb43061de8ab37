#include "listening/test_items.h"

#include "core/memory.h"
#include "core/number.h"
#include "listening/comma_list.h"
#include "listening/paradigms/paradigm.h"
#include "scene/condition_copies.h"
#include "scene/stimulus_groups.h"

#include <math.h>
#include <stdlib.h>

/* Names are looked up later, from the entries, whose lines the messages need. */
static bool parse_later(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)field;
    const char *unused = NULL;
    return parse_text(self, text, (void *)&unused, error);
}

const setting test_item_settings[] = {
    {"conditions", .parse = parse_later},
    {"stimuli", .parse = parse_later},
    {"positions", .parse = parse_later},
    {"reference", .parse = parse_later},
    {"reference-stimulus", .parse = parse_later},
    {"direction", .parse = parse_direction, .repeatable = true},
    {0},
};

typedef struct {
    listening_test *test;
    const scene *description;
    vahd_error *error;
    size_t position_count;
    const ini_section **positions; /* those that the items are crossed with */
} reader;

/* The name of the section of that kind, as it was written, and its number among them from 0. */
static const char *find(const reader *self, const char *kind, const char *name, size_t line,
                        size_t *index)
{
    const ini_file *file = self->test->text;
    nearest_name nearest = {.typed = name};
    *index = 0;
    for (const ini_section *each = file->sections; each < file->sections + file->count; each++) {
        if (strcmp(each->kind, kind) != 0)
            continue;
        const ini_entry *original = ini_section_find(each, "copy-of");
        const char *written = original ? original->value : each->name;
        if (strcmp(written, name) == 0)
            return written;
        ++*index;
        nearest_name_offer(&nearest, written);
    }
    (void)fail_ini(self->error, file, line, "there is no %s '%.200s'; the nearest is '%s'", kind,
                   name, nearest.name ? nearest.name : "");
    return NULL;
}

/* Leaves `name` as it is if the section lacks the key. */
static bool read_name(const reader *self, const ini_section *section, const char *key,
                      const char *kind, const char **name)
{
    const ini_entry *entry = ini_section_find(section, key);
    size_t index = 0;
    return !entry || (*name = find(self, kind, entry->value, entry->line, &index));
}

static bool add_condition(const reader *self, test_item *item, const char *name, const char *label,
                          size_t line)
{
    test_condition entry = {0};
    if (!(entry.name = find(self, "condition", name, line, &entry.index)))
        return false;
    entry.label = label ? label : entry.name;
    for (size_t i = 0; i < item->count; i++)
        if (strcmp(item->conditions[i].label, entry.label) == 0)
            return fail_ini(self->error, self->test->text, line,
                            "'%.200s' is listed twice; write one as 'NAME as LABEL'", entry.label);
    if (item->count == MAX_SLOTS)
        return fail_ini(self->error, self->test->text, line,
                        "an item has at most %d conditions; list fewer in 'conditions'", MAX_SLOTS);
    item->conditions[item->count++] = entry;
    return true;
}

/* What [test] and [item] have in common. */
static bool read_shared(const reader *self, const ini_section *section, test_item *item)
{
    const ini_entry *entry = ini_section_find(section, "conditions");
    char *rest = entry ? entry->value : NULL;
    if (entry)
        item->count = 0;
    for (char *name; entry && (name = comma_list_next(&rest));) {
        char *label = strstr(name, " as ");
        if (label)
            *label = '\0';
        if (!add_condition(self, item, name, label ? label + strlen(" as ") : NULL, entry->line))
            return false;
    }
    return read_name(self, section, "reference", "condition", &item->reference) &&
           read_name(self, section, "reference-stimulus", "stimulus", &item->reference_stimulus);
}

static bool add_all_conditions(const reader *self, test_item *item)
{
    for (size_t i = 0; i < self->description->condition_count; i++) {
        const scene_condition *each = &self->description->conditions[i];
        const char *name = scene_condition_written_name(each);
        const bool is_further_copy =
            i > 0 && strcmp(name, scene_condition_written_name(each - 1)) == 0;
        if (!is_further_copy && (!item->reference || strcmp(name, item->reference) != 0) &&
            !add_condition(self, item, name, NULL, item->line))
            return false;
    }
    return true;
}

/* From a condition as it was written to its copy for this item, and the stimulus that it plays. */
static bool choose_copy(const reader *self, const test_item *item, test_condition *chosen)
{
    const scene *description = self->description;
    const ini_file *file = self->test->text;
    chosen->index = condition_copy_find(description, chosen->name, item->position, item->stimulus);
    const scene_condition *copy = &description->conditions[chosen->index];
    if (chosen->index < description->condition_count) {
        const ini_section *section = ini_file_find_nth(file, "condition", chosen->index);
        const ini_entry *own = ini_section_find(section, "stimulus");
        chosen->name = section->name;
        chosen->tracking = copy->tracking;
        chosen->stimulus =
            own ? stimulus_brought(file, own->value, item->stimulus, own->line, self->error)
                : item->stimulus;
        if (!chosen->stimulus || !copy->copy_of || !copy->match_on ||
            strcmp(copy->match_on, chosen->stimulus) == 0)
            return chosen->stimulus != NULL;
    }
    return fail_ini(self->error, file, item->line,
                    "a condition brings '%s', so loudness is not matched for it as an item; leave "
                    "it out of the items",
                    item->stimulus);
}

static bool choose_copies(const reader *self, test_item *item)
{
    for (test_condition *each = item->conditions; each < item->conditions + item->count; each++) {
        if (!choose_copy(self, item, each))
            return false;
        item->has_own_stimuli = item->has_own_stimuli || each->stimulus != item->stimulus;
    }
    test_condition reference = {.name = item->reference, .stimulus = item->stimulus};
    if (item->reference && !choose_copy(self, item, &reference))
        return false;
    item->reference_label = item->reference;
    item->reference = reference.name;
    if (!item->reference_stimulus)
        item->reference_stimulus = reference.stimulus;
    item->reference_sound = reference;
    item->reference_sound.stimulus = item->reference_stimulus;
    return true;
}

static bool set_targets(const reader *self, test_item *item, const vahd_direction *given)
{
    for (test_condition *each = item->conditions; each < item->conditions + item->count; each++) {
        const scene_condition *heard = &self->description->conditions[each->index];
        const direction_list *sources = &heard->rendering.sources;
        /* A condition with a place of its own is not where the position is. */
        const vahd_direction *target =
            item->position && (sources->count == 1 || !heard->copy_of) ? NULL : given;
        if (!target && sources->count != 1 && self->test->paradigm->has_target)
            return fail_ini(
                self->error, self->test->text, item->line,
                "nothing says where '%s' is heard in '%s'; give %s", item->stimulus, each->name,
                item->position ? "each [position] its 'direction'"
                               : "a 'direction' to move it to, or an [item] with its 'target'");
        each->target = target ? *target : sources->directions[0];
    }
    return true;
}

/* `direction` and `target` may be NULL. */
static bool add_placed_item(const reader *self, test_item item, const vahd_direction *direction,
                            const vahd_direction *target)
{
    listening_test *test = self->test;
    const size_t least = size_max(1, test->paradigm->conditions_per_trial);
    size_t stimulus = 0;
    if (!find(self, "stimulus", item.stimulus, item.line, &stimulus) ||
        (item.count == 0 && !add_all_conditions(self, &item)) || !choose_copies(self, &item) ||
        !set_targets(self, &item, target ? target : direction))
        return false;
    if (item.count < least)
        return fail_ini(self->error, test->text, item.line,
                        "this paradigm needs at least %zu in 'conditions'; list more", least);
    if (!item.reference && (test->button == BUTTON_HOLD || test->button == BUTTON_TOGGLE))
        return fail_ini(self->error, test->text, item.line,
                        "the tracker's button has nothing to play; give a 'reference' here");
    if (test->item_count > 0 && !test->items->input != !direction)
        return fail_ini(self->error, test->text, item.line,
                        "a source stays where it was moved; give all items a 'direction', or none");
    if (direction) {
        item.direction = *direction;
        item.input = size_max(1, self->description->stimuli[stimulus].first_input);
    }
    test->items[test->item_count++] = item;
    return true;
}

/* Adds the item once for each position, or just once if there are none. */
static bool add_item(const reader *self, test_item item, const vahd_direction *direction,
                     const vahd_direction *target)
{
    if ((direction && self->description->match_within_items) ||
        ((direction || target) && self->position_count))
        return fail_ini(self->error, self->test->text, item.line,
                        "with [position] or match-within-items, only a position says where the "
                        "source is; move the '%s' into a [position NAME], as its 'direction'",
                        direction ? "direction" : "target");
    for (size_t i = 0; i < self->position_count; i++) {
        const ini_section *position = self->positions[i];
        const ini_entry *place = ini_section_find(position, "direction");
        const ini_entry *distance = ini_section_find(position, "target-distance");
        test_item placed = item;
        direction_list stated = {0};
        placed.position = position->name;
        snprintf(placed.name, sizeof placed.name, "%.197s at %.197s", item.name, position->name);
        if (distance)
            number_parse(distance->value, &placed.target_distance);
        if ((place && !parse_direction(&(setting){.name = place->key}, place->value, &stated,
                                       self->error)) ||
            !add_placed_item(self, placed, NULL, place ? stated.directions : NULL))
            return false;
    }
    return self->position_count || add_placed_item(self, item, direction, target);
}

static bool read_item(const reader *self, ini_section *section, test_item item)
{
    static const setting names[] = {{"stimulus", .parse = parse_later},
                                    {"conditions", .parse = parse_later},
                                    {"reference", .parse = parse_later},
                                    {"reference-stimulus", .parse = parse_later},
                                    {"target-distance", .parse = parse_number, .maximum = 4},
                                    {0}};
    static const setting moved[] = {{"direction", .parse = parse_direction}, {0}};
    static const setting stated[] = {{"target", .parse = parse_direction}, {0}};
    direction_list direction = {0}, target = {0};
    const setting_group groups[] = {
        {names, &item.target_distance}, {moved, &direction}, {stated, &target}, {0}};
    snprintf(item.name, sizeof item.name, "%s", section->name);
    item.line = section->line;
    if (!ini_section_apply(self->test->text, section, groups, self->error) ||
        !read_shared(self, section, &item) ||
        !read_name(self, section, "stimulus", "stimulus", &item.stimulus))
        return false;
    if (!ini_section_find(section, "stimulus") && self->description->stimulus_count > 1)
        return fail_ini(self->error, self->test->text, item.line,
                        "[item %s] does not say what to play; give it a 'stimulus'", item.name);
    return add_item(self, item, direction.count ? direction.directions : NULL,
                    target.count ? target.directions : NULL);
}

static bool add_stimulus(const reader *self, test_item item, const char *name, size_t line,
                         const direction_list *directions)
{
    size_t index = 0;
    if (!(item.stimulus = find(self, "stimulus", name, line, &index)))
        return false;
    for (size_t i = 0; i < size_max(1, directions->count); i++) {
        const vahd_direction *place = directions->count ? &directions->directions[i] : NULL;
        if (place)
            snprintf(item.name, sizeof item.name, "%s at %g/%g", name, place->azimuth,
                     place->elevation);
        else
            snprintf(item.name, sizeof item.name, "%s", name);
        for (size_t k = 0; k < self->test->item_count; k++)
            if (self->position_count ? self->test->items[k].stimulus == item.stimulus
                                     : strcmp(self->test->items[k].name, item.name) == 0)
                return fail_ini(self->error, self->test->text, line,
                                "'%s' is listed twice; use 'repetitions'", item.name);
        if (!add_item(self, item, place, NULL))
            return false;
    }
    return true;
}

/* The stimulus of that name, or else all of that group. */
static bool add_named(const reader *self, const test_item *common, const char *name, size_t line,
                      const direction_list *directions)
{
    const scene_stimulus *stimuli = self->description->stimuli;
    const size_t count = self->description->stimulus_count, before = self->test->item_count;
    for (size_t i = 0; i < count; i++)
        if (strcmp(stimuli[i].name, name) == 0)
            return add_stimulus(self, *common, name, line, directions);
    for (size_t i = 0; i < count; i++)
        if (stimulus_group_includes(name, stimuli[i].name) &&
            !add_stimulus(self, *common, stimuli[i].name, line, directions))
            return false;
    return self->test->item_count > before || add_stimulus(self, *common, name, line, directions);
}

static bool cross_stimuli(const reader *self, const ini_entry *listed, const test_item *common,
                          const direction_list *directions)
{
    bool good = true;
    char *rest = listed ? listed->value : NULL;
    for (const char *name; good && listed && (name = comma_list_next(&rest));)
        good = add_named(self, common, name, listed->line, directions);
    for (size_t i = 0; good && !listed && i < self->description->stimulus_count; i++)
        if (stimulus_makes_items(self->test->text, self->description->stimuli[i].name))
            good = add_stimulus(self, *common, self->description->stimuli[i].name, common->line,
                                directions);
    return good;
}

/* Those that `listed` names, or all if it is NULL. */
static bool choose_positions(reader *self, const ini_entry *listed)
{
    const ini_file *file = self->test->text;
    char *rest = listed ? listed->value : NULL;
    for (const char *name; listed && (name = comma_list_next(&rest));) {
        const ini_section *each = file->sections;
        if (!(name = find(self, "position", name, listed->line, &(size_t){0})))
            return false;
        while (each->name != name)
            each++;
        for (size_t i = 0; i < self->position_count; i++)
            if (self->positions[i] == each)
                return fail_ini(self->error, file, listed->line,
                                "'%s' is listed twice; use 'repetitions'", name);
        self->positions[self->position_count++] = each;
    }
    for (size_t i = 0; !listed && i < file->count; i++)
        if (strcmp(file->sections[i].kind, "position") == 0)
            self->positions[self->position_count++] = &file->sections[i];
    return true;
}

static bool read_items(reader from, const direction_list *directions)
{
    listening_test *self = from.test;
    const scene *description = from.description;
    vahd_error *error = from.error;
    const ini_file *file = self->text;
    const ini_section *general = ini_file_find(file, "test");
    const ini_section *first = ini_file_find(file, "stimulus");
    if (!first)
        return fail_ini(error, file, general->line,
                        "there is nothing to play; add [stimulus NAME]");
    const bool has_items = ini_file_find(file, "item");
    const ini_entry *stimuli = ini_section_find(general, "stimuli");
    const ini_entry *crossed = stimuli ? stimuli : ini_section_find(general, "direction");
    if (has_items && crossed)
        return fail_ini(error, file, crossed->line, "'%s' has no effect beside [item]s; remove it",
                        crossed->key);
    if (!choose_positions(&from, ini_section_find(general, "positions")))
        return false;
    size_t room = has_items ? 0 : description->stimulus_count * size_max(1, directions->count);
    for (size_t i = 0; i < file->count; i++)
        room += strcmp(file->sections[i].kind, "item") == 0;
    room *= size_max(1, from.position_count);
    if (room > MAX_ITEMS)
        return fail_ini(error, file, general->line, "has more than %d items; split it", MAX_ITEMS);
    test_item common = {.line = general->line, .stimulus = first->name, .target_distance = NAN};
    bool good = (self->items = allocate(room, sizeof *self->items, error)) &&
                read_shared(&from, general, &common) &&
                (has_items || cross_stimuli(&from, stimuli, &common, directions));
    for (size_t i = 0; good && i < file->count; i++)
        if (strcmp(file->sections[i].kind, "item") == 0)
            good = read_item(&from, &file->sections[i], common);
    return good;
}

bool test_items_read(listening_test *self, const scene *description,
                     const direction_list *directions, vahd_error *error)
{
    const ini_section **positions =
        (const ini_section **)allocate(self->text->count, sizeof(ini_section *), error);
    const bool good =
        positions &&
        read_items((reader){self, description, error, .positions = positions}, directions);
    free((void *)positions);
    return good;
}
