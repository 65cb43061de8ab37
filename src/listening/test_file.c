#include "listening/test_file.h"

#include "core/memory.h"
#include "core/number.h"
#include "listening/paradigms/paradigm.h"
#include "listening/test_items.h"
#include "listening/test_parts.h"
#include "listening/wording.h"

#include <math.h>
#include <stdlib.h>

const paradigm *const paradigms[] = {&rating_paradigm,
                                     &localisation_paradigm,
                                     &pairs_paradigm,
                                     &mushra_paradigm,
                                     &yes_no_paradigm,
                                     &adaptive_paradigm,
                                     NULL};

static bool parse_range(const setting *self, const char *text, void *field, vahd_error *error)
{
    double ends[2];
    if (number_parse_list(text, ',', ends, 2) != 2 || ends[0] >= ends[1] ||
        fmax(-ends[0], ends[1]) > self->maximum)
        return fail_input(error, "write FROM,TO in degrees, rising and within %g of 0",
                          self->maximum);
    *(angle_range *)field = (angle_range){ends[0], ends[1]};
    return true;
}

static bool parse_language(const setting *self, const char *text, void *field, vahd_error *error)
{
    if (text[strspn(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-")])
        return fail_input(error, "write a language tag, such as en, de or pt-BR");
    return parse_text(self, text, field, error);
}

static bool parse_paradigm(const setting *self, const char *text, void *field, vahd_error *error)
{
    const char *names[COUNT_OF(paradigms)] = {0};
    for (size_t i = 0; paradigms[i]; i++)
        names[i] = paradigms[i]->name;
    int index = 0;
    const bool good = parse_choice(&(setting){self->name, .choices = names}, text, &index, error);
    *(const paradigm **)field = paradigms[index];
    return good;
}

static const char *const orders[] = {"random", "latin-square", "listed", NULL};
static const char *const change_modes[] = {"warn", "refuse", NULL};
static const char *const fault_policies[] = {"mark", "repeat", NULL};

static const setting test_settings[] = {
    {"paradigm", .parse = parse_paradigm, TEST_FIELD(paradigm)},
    {"order", .parse = parse_choice, TEST_FIELD(order), .choices = orders},
    {"attribute-order", .parse = parse_choice, TEST_FIELD(attribute_order), .choices = orders},
    {"repetitions", .parse = parse_count, TEST_FIELD(repetitions), .minimum = 1, .maximum = 1000},
    {"familiarisation", .parse = parse_count, TEST_FIELD(familiarisation), .maximum = 1000},
    {"on-fault", .parse = parse_choice, TEST_FIELD(on_fault), .choices = fault_policies},
    {"head-reset", .parse = parse_switch, TEST_FIELD(head_reset)},
    {"restart", .parse = parse_switch, TEST_FIELD(restart)},
    {"min-listening", .parse = parse_number, TEST_FIELD(min_listening), .maximum = 600},
    {"comments", .parse = parse_switch, TEST_FIELD(comments)},
    {"on-change", .parse = parse_choice, TEST_FIELD(on_change), .choices = change_modes},
    {"yaw-range", .parse = parse_range, TEST_FIELD(yaw_range), .maximum = 180},
    {"pitch-range", .parse = parse_range, TEST_FIELD(pitch_range), .maximum = 90},
    {"language", .parse = parse_language, TEST_FIELD(language)},
    {0},
};

static bool has_key(const paradigm *method, const char *name)
{
    for (const setting *key = method->keys; key->name; key++)
        if (strcmp(key->name, name) == 0)
            return true;
    return false;
}

/* It is read before the other keys, since it decides what they mean. */
static bool read_paradigm(listening_test *self, const ini_section *section, vahd_error *error)
{
    const ini_entry *entry = ini_section_find(section, "paradigm");
    for (size_t i = 0; entry && paradigms[i]; i++)
        if (strcmp(entry->value, paradigms[i]->name) == 0)
            self->paradigm = paradigms[i];
    for (const paradigm *const *other = paradigms; self->paradigm && *other; other++)
        for (const setting *key = (*other)->keys; key->name; key++)
            if ((entry = ini_section_find(section, key->name)) &&
                !has_key(self->paradigm, key->name))
                return fail_ini(error, self->text, entry->line,
                                "'%s' has an effect only in %s; remove it", entry->key,
                                (*other)->name);
    return true;
}

static bool fail_without_paradigm(const listening_test *self, const ini_section *section,
                                  vahd_error *error)
{
    char names[128] = "";
    for (size_t i = 0, used = 0; paradigms[i]; i++, used = strlen(names)) {
        const char *joint = paradigms[i + 1] ? ", " : " or ";
        snprintf(names + used, sizeof names - used, "%s%s", i ? joint : "", paradigms[i]->name);
    }
    return fail_ini(error, self->text, section->line, "[test] has no 'paradigm'; choose %s", names);
}

static bool read_general(listening_test *self, direction_list *directions, vahd_error *error)
{
    ini_section *section = ini_file_find(self->text, "test");
    if (!section)
        return fail_ini(error, self->text, 0, "has no [test] section; see docs/listening/tests.md");
    const ini_entry *version = ini_section_find(section, "version");
    double number = 0;
    if (version && !(number_parse(version->value, &number) && number == TEST_VERSION))
        return fail_ini(error, self->text, version->line,
                        "the test has version '%.20s', and this vahd reads %d; update vahd",
                        version->value, TEST_VERSION);
    static const setting versions[] = {{"version", .parse = parse_number, .maximum = TEST_VERSION},
                                       {0}};
    if (!read_paradigm(self, section, error))
        return false;
    setting_group groups[4 + COUNT_OF(paradigms)] = {
        {test_settings, self},
        {test_item_settings, directions},
        {versions, &number},
        {(self->paradigm ? self->paradigm : paradigms[0])->keys, self}};
    /* With these, a missing or misspelt paradigm is reported, rather than the keys meant for it. */
    for (size_t i = 0; !self->paradigm && paradigms[i]; i++)
        groups[4 + i] = (setting_group){paradigms[i]->keys, self};
    if (!ini_section_apply(self->text, section, groups, error))
        return false;
    if (!self->paradigm)
        return fail_without_paradigm(self, section, error);
    /* A source that moved while it played would be easier to find. */
    self->restart = self->restart || self->paradigm->has_target;
    return true;
}

bool test_file_is_test(const scene *description)
{
    return ini_file_find(description->text, "test") || ini_file_find(description->text, "item") ||
           ini_file_find(description->text, "attribute") ||
           ini_file_find(description->text, "wording") ||
           ini_file_find(description->text, "part") || ini_file_find(description->text, "page");
}

/* `heading` is NULL in a file without parts. */
static listening_test *read_part(const scene *description, const ini_section *heading,
                                 vahd_error *error)
{
    listening_test *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    *self = (listening_test){.attribute_order = ORDER_LISTED,
                             .repetitions = 1,
                             .scale_min = 1,
                             .scale_max = 9,
                             .asks = {true, true, true},
                             .head_reset = true,
                             .anchors = true,
                             .no_difference = true,
                             .yaw_range = {NAN, NAN},
                             .pitch_range = {NAN, NAN},
                             .button = description->button,
                             .language = "en"};
    direction_list directions = {0};
    if ((self->text = test_part_text(description->text, heading, error)) &&
        read_general(self, &directions, error) &&
        test_items_read(self, description, &directions, error) &&
        (!self->paradigm->read || self->paradigm->read(self, description, error)) &&
        wording_read(self, error))
        return self;
    test_file_free(self);
    return NULL;
}

static listening_test *read_parts(const scene *description, vahd_error *error)
{
    const ini_file *file = description->text;
    listening_test *first = NULL, **end = &first;
    bool good = ini_file_find(file, "part") || (first = read_part(description, NULL, error));
    for (size_t i = 0, count = 0; good && i < file->count; i++) {
        const ini_section *heading = &file->sections[i];
        if (strcmp(heading->kind, "part") != 0)
            continue;
        good = count < MAX_PARTS ||
               fail_ini(error, file, heading->line, "there are more than %d parts; split the test",
                        MAX_PARTS);
        if (good && (good = (*end = read_part(description, heading, error)))) {
            (*end)->part = ini_file_find((*end)->text, "part")->name;
            (*end)->part_index = count++;
            end = &(*end)->next;
        } else {
            error_prefix(error, "part '%s'", heading->name);
        }
    }
    if (good && first && test_pages_read(&first->pages, file, first->wording, error))
        return first;
    test_file_free(first);
    return NULL;
}

listening_test *test_file_read(const scene *description, vahd_error *error)
{
    /* The stimuli that the test has added to the scene, at its end, make no items. */
    scene written = *description;
    ini_file text = *description->text;
    written.text = &text;
    while (written.stimulus_count && written.stimuli[written.stimulus_count - 1].is_added) {
        written.stimulus_count--;
        text.count--;
    }
    return read_parts(&written, error);
}

static bool add_anchors(scene *description, const listening_test *test, vahd_error *error)
{
    for (const test_item *item = test->items; item < test->items + test->item_count; item++)
        for (const test_condition *each = item->conditions; each < item->conditions + item->count;
             each++)
            if (each->low_pass > 0 && !scene_add_low_passed(description, each->original,
                                                            each->stimulus, each->low_pass, error))
                return false;
    return true;
}

bool test_file_set_scene_defaults(scene *description, vahd_error *error)
{
    if (!test_file_is_test(description))
        return true;
    listening_test *test = test_file_read(description, error);
    if (!test)
        return false;
    bool has_abx = false, good = true;
    for (const listening_test *part = test; good && part; part = part->next)
        good = add_anchors(description, part, error);
    for (const listening_test *part = test; part; part = part->next)
        has_abx |= part->task != PAIRS_PREFERENCE;
    test_file_free(test);
    ini_section *general = ini_file_find(description->text, "scene");
    if (!good || ini_section_find(general, "switch"))
        return good;
    if (has_abx)
        description->switching = SWITCH_GAP;
    return !has_abx || ini_section_add(general, "switch", "gap", error);
}

void test_file_free(listening_test *self)
{
    if (!self)
        return;
    for (size_t i = 0; i < self->attribute_count; i++) {
        json_decref(self->attributes[i].view);
        json_decref(self->attributes[i].labels);
    }
    json_decref(self->wording);
    json_decref(self->labels);
    json_decref(self->letters);
    test_pages_release(&self->pages);
    test_file_free(self->next);
    ini_file_free(self->text);
    free(self->items);
    free(self);
}
