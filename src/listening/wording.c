#include "listening/wording.h"

#include "core/console.h"
#include "core/memory.h"
#include "listening/comma_list.h"
#include "listening/languages.h"
#include "listening/paradigms/paradigm.h"
#include "log/log_row.h"

#include <stdlib.h>
#include <string.h>

/* A file's line cannot hold a line break, so \n stands for one. */
bool parse_words(const setting *self, const char *text, void *field, vahd_error *error)
{
    char *words = copy_text(text, error), *end = words;
    if (!words)
        return false;
    log_text_clean(words);
    for (const char *letter = words; *letter; letter++) {
        const bool is_break = letter[0] == '\\' && letter[1] == 'n';
        *end++ = (char)(is_break ? '\n' : *letter);
        letter += is_break;
    }
    const bool done =
        json_object_set_new(field, self->name, json_stringn(words, (size_t)(end - words))) == 0;
    free(words);
    return done || fail_system(error, "out of memory; close other programs");
}

/* Moves a list out of `words`. Returns NULL with an error unless it has `least` entries. */
static json_t *take_list(const ini_file *file, const ini_section *section, json_t *words,
                         const char *key, size_t least, vahd_error *error)
{
    char *text = copy_text(json_string_value(json_object_get(words, key)), error), *rest = text;
    json_t *list = json_array();
    for (const char *word; (word = comma_list_next(&rest));)
        json_array_append_new(list, json_string(word));
    free(text);
    json_object_del(words, key);
    if (json_array_size(list) >= least)
        return list;
    json_decref(list);
    const ini_entry *entry = section ? ini_section_find(section, key) : NULL;
    (void)fail_ini(error, file, entry ? entry->line : 0,
                   "'%s' needs at least %zu entries, separated by commas", key, least);
    return NULL;
}

static bool read_attribute(listening_test *self, ini_section *section, vahd_error *error)
{
    static const setting keys[] = {{"title", .parse = parse_words},
                                   {"explanation", .parse = parse_words},
                                   {"labels", .parse = parse_words},
                                   {0}};
    if (self->attribute_count == MAX_ATTRIBUTES)
        return fail_ini(error, self->text, section->line,
                        "there are more than %d attributes; split the test", MAX_ATTRIBUTES);
    test_attribute *entry = &self->attributes[self->attribute_count++];
    entry->name = section->name;
    entry->view = json_pack("{ss ss}", "title", section->name, "explanation", "");
    if (!ini_section_apply(self->text, section, (setting_group[]){{keys, entry->view}, {0}}, error))
        return false;
    entry->labels = ini_section_find(section, "labels")
                        ? take_list(self->text, section, entry->view, "labels", 2, error)
                        : json_incref(self->labels);
    return entry->labels;
}

static size_t letters_needed(const listening_test *self)
{
    size_t count = 2;
    for (size_t i = 0; !self->paradigm->conditions_per_trial && i < self->item_count; i++)
        count = size_max(count, self->items[i].count);
    return count;
}

static bool read_words(listening_test *self, ini_section *section, vahd_error *error)
{
    setting *keys = allocate(phrase_count + 1, sizeof *keys, error);
    bool good = keys != NULL;
    for (size_t i = 0; good && i < phrase_count; i++) {
        const char *text = phrase_in(&phrases[i], self->language);
        keys[i] = (setting){phrases[i].key, .parse = parse_words};
        good = parse_words(&keys[i], text ? text : phrases[i].en, self->wording, error);
    }
    if (good && section)
        good = ini_section_apply(self->text, section, (setting_group[]){{keys, self->wording}, {0}},
                                 error);
    free(keys);
    return good;
}

void wording_warn_of_language(const listening_test *self)
{
    if (!phrase_in(phrases, self->language) && !ini_file_find(self->text, "wording"))
        console_note("warning: language '%.40s' is not built in, so the page is in English; write "
                     "de, fr or es, or add a [wording] section",
                     self->language);
}

bool wording_read(listening_test *self, vahd_error *error)
{
    const ini_file *file = self->text;
    json_t *words = self->wording = json_object();
    ini_section *section = ini_file_find(file, "wording");
    if (!read_words(self, section, error))
        return false;
    self->labels = take_list(file, section, words, "labels", 2, error);
    self->letters = take_list(file, section, words, "letters", letters_needed(self), error);
    bool good = self->labels && self->letters;
    for (size_t i = 0; good && i < file->count; i++)
        if (strcmp(file->sections[i].kind, "attribute") == 0)
            good = read_attribute(self, &file->sections[i], error);
    return good;
}
