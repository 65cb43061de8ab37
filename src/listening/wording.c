#include "listening/wording.h"

#include "core/memory.h"
#include "listening/comma_list.h"
#include "listening/paradigms/paradigm.h"
#include "log/log_row.h"

#include <stdlib.h>
#include <string.h>

static const struct {
    const char *key, *text;
} defaults[] = {
    {"title", "Listening test"},
    {"welcome", "Put on the headphones and sit comfortably. Take as much time as you need."},
    {"start", "Start"},
    {"continue", "Continue"},
    {"next", "Next"},
    {"done", "That was the last trial. Thank you!"},
    {"progress", "Trial {trial} of {trials}"},
    {"familiarisation", "Practice"},
    {"play", "Play"},
    {"stop", "Stop"},
    {"reference", "Reference"},
    {"heard", "heard"},
    {"comment", "Comment (optional)"},
    {"reset", "Reset"},
    {"reset-head", "Reset head"},
    {"reset-prompt", "Look straight ahead, then press Reset."},
    {"rating-instruction", "Listen to every sound and rate it. Switch as often as you like."},
    {"sort", "Sort by rating"},
    {"unrated", "not rated"},
    {"labels", "bad, poor, fair, good, excellent"},
    {"letters", "A,B,C,D,E,F,G,H,I,J,K,L,M,N,O,P,Q,R,S,T,U,V,W,X,Y,Z"},
    {"letter-x", "X"},
    {"localisation-instruction", "Play the sound, and show where you hear it."},
    {"azimuth", "Direction"},
    {"elevation", "Height"},
    {"distance", "Distance"},
    {"front", "Front"},
    {"back", "Back"},
    {"left", "Left"},
    {"right", "Right"},
    {"above", "Above"},
    {"below", "Below"},
    {"distance-0", "In my head"},
    {"distance-1", "Outside, but close to my head"},
    {"distance-2", "Closer than the reference"},
    {"distance-3", "As far as the reference"},
    {"distance-4", "Farther than the reference"},
    {"preference-instruction", "Listen to A and B. Which do you prefer?"},
    {"prefer-a", "I prefer A"},
    {"prefer-b", "I prefer B"},
    {"no-difference", "No difference"},
    {"abx-instruction", "Listen to A, B and X. X is the same as one of the others: which?"},
    {"x-is-a", "X is A"},
    {"x-is-b", "X is B"},
    {"consent-title", "Consent"},
    {"consent-question", "Do you agree to take part?"},
    {"consent-yes", "Yes, I agree"},
    {"consent-no", "No, I do not want to take part"},
    {"declined",
     "You have chosen not to take part, and the test has ended. Thank you for your time."},
    {"break-title", "Break"},
    {"break-text", "Please rest for a moment. Put the headphones back on before you continue."},
    {"optional", "optional"},
    {"error-fields", "Please check the marked answers."},
    {"error-wait", "Please wait until the time is up."},
    {"out-of-range", "Please turn your head back towards the front."},
    {"paused-tracker", "The head tracker is not answering. Please wait, or call the experimenter."},
    {"paused-audio", "The sound has stopped. Please wait, or call the experimenter."},
    {"paused-operator", "The experimenter has paused the test."},
    {"offline", "The test is not answering. Your finished trials are saved."},
    {"error-request", "That did not work. Please try again."},
    {"error-stale", "The page was out of date. Please look again."},
    {"error-incomplete", "Please listen to every sound and give every answer first."},
    {"error-level", "This sound cannot be played. Please call the experimenter."},
    {"error-disk", "Your answer could not be saved yet. Please call the experimenter."},
};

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

bool wording_read(listening_test *self, vahd_error *error)
{
    setting keys[COUNT_OF(defaults) + 1] = {0};
    const ini_file *file = self->text;
    json_t *words = self->wording = json_object();
    for (size_t i = 0; i < COUNT_OF(defaults); i++) {
        keys[i] = (setting){defaults[i].key, .parse = parse_words};
        if (!parse_words(&keys[i], defaults[i].text, words, error))
            return false;
    }
    ini_section *section = ini_file_find(file, "wording");
    if (section && !ini_section_apply(file, section, (setting_group[]){{keys, words}, {0}}, error))
        return false;
    self->labels = take_list(file, section, words, "labels", 2, error);
    self->letters = take_list(file, section, words, "letters", letters_needed(self), error);
    bool good = self->labels && self->letters;
    for (size_t i = 0; good && i < file->count; i++)
        if (strcmp(file->sections[i].kind, "attribute") == 0)
            good = read_attribute(self, &file->sections[i], error);
    return good;
}
