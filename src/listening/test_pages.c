#include "listening/test_pages.h"

#include "core/memory.h"
#include "core/number.h"
#include "listening/comma_list.h"
#include "listening/wording.h"

#include <stdlib.h>

static const char *const page_kinds[] = {"text", "consent", "break", NULL};
static const char *const field_types[] = {"text", "number", NULL};

static const char *text_of(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

/* Each further `text` is a paragraph. */
static bool parse_paragraph(const setting *self, const char *text, void *field, vahd_error *error)
{
    json_t *before = json_incref(json_object_get(field, self->name));
    const bool good = parse_words(self, text, field, error);
    if (good && before)
        json_object_set_new(
            field, self->name,
            json_sprintf("%s\n\n%s", json_string_value(before), text_of(field, self->name)));
    json_decref(before);
    return good;
}

static bool parse_type(const setting *self, const char *text, void *field, vahd_error *error)
{
    int type = 0;
    const bool good = parse_choice(self, text, &type, error);
    json_object_set_new(field, "type", json_string(field_types[type]));
    return good;
}

static bool parse_limits(const setting *self, const char *text, void *field, vahd_error *error)
{
    double ends[2];
    if (number_parse_list(text, ',', ends, 2) != 2 || ends[0] >= ends[1])
        return fail_input(error, "write the lowest and the highest answer, such as 18,99");
    json_object_set_new(field, self->name, json_pack("[ff]", ends[0], ends[1]));
    json_object_set_new(field, "type", json_string("number"));
    return true;
}

static bool is_offered(const json_t *choices, const char *answer)
{
    for (size_t i = 0; i < json_array_size(choices); i++)
        if (strcmp(json_string_value(json_array_get(json_array_get(choices, i), 0)), answer) == 0)
            return true;
    return false;
}

/* Into pairs of what is saved and what is shown. */
static bool parse_choices(const setting *self, const char *text, void *field, vahd_error *error)
{
    char *list =
        parse_words(self, text, field, error) ? copy_text(text_of(field, self->name), error) : NULL;
    if (!list)
        return false;
    json_t *choices = json_array();
    char *rest = list;
    bool good = true;
    for (const char *choice; good && (choice = comma_list_next(&rest));) {
        good = *choice && strlen(choice) <= MAX_FIELD_TEXT && !is_offered(choices, choice);
        json_array_append_new(choices, json_pack("[ss]", choice, choice));
    }
    free(list);
    good = good && json_array_size(choices) > 1;
    json_object_set_new(field, self->name, choices);
    json_object_set_new(field, "type", json_string("choice"));
    return good || fail_input(error, "write two or more different answers, separated by commas");
}

static json_t *fields_of(const test_page *page)
{
    return json_object_get(page->view, "fields");
}

static bool read_field(const test_page *page, const ini_file *file, ini_section *section,
                       vahd_error *error)
{
    static const setting keys[] = {{"question", .parse = parse_words},
                                   {"type", .parse = parse_type, .choices = field_types},
                                   {"range", .parse = parse_limits},
                                   {"choices", .parse = parse_choices},
                                   {0}};
    static const setting switches[] = {{"optional", .parse = parse_switch}, {0}};
    if (!page)
        return fail_ini(error, file, section->line,
                        "[field %s] is on no page; put it below a [page NAME]", section->name);
    if (strcmp(section->name, CONSENT_FIELD) == 0)
        return fail_ini(
            error, file, section->line,
            "a page with 'kind = consent' asks this by itself; use that, or rename the field");
    if (json_array_size(fields_of(page)) >= MAX_FIELDS)
        return fail_ini(error, file, section->line,
                        "a page has at most %d fields; begin another [page NAME]", MAX_FIELDS);
    json_t *field =
        json_pack("{ss ss ss}", "name", section->name, "question", section->name, "type", "text");
    if (json_array_append_new(fields_of(page), field) != 0)
        return fail_ini(error, file, section->line, "the name is not UTF-8; save the file as that");
    bool is_optional = false;
    if (!ini_section_apply(file, section,
                           (setting_group[]){{keys, field}, {switches, &is_optional}, {0}}, error))
        return false;
    json_object_set_new(field, "optional", json_boolean(is_optional));
    const ini_entry *type = ini_section_find(section, "type"),
                    *range = ini_section_find(section, "range");
    if (ini_section_find(section, "choices") && (type || range))
        return fail_ini(error, file, (type ? type : range)->line,
                        "'%s' has no effect beside 'choices'; remove it",
                        (type ? type : range)->key);
    return !type || !range || strcmp(type->value, "number") == 0 ||
           fail_ini(error, file, type->line,
                    "a field with a 'range' takes a number; remove 'type'");
}

/* Last on its page, below all that the participant agrees to. */
static void add_consent(const test_page *page, const json_t *wording)
{
    json_array_append_new(fields_of(page),
                          json_pack("{ss ss ss sb s[[ss][ss]]}", "name", CONSENT_FIELD, "question",
                                    text_of(wording, "consent-question"), "type", "choice",
                                    "optional", false, "choices", "yes",
                                    text_of(wording, "consent-yes"), "no",
                                    text_of(wording, "consent-no")));
}

static bool read_page(test_page *self, const ini_file *file, ini_section *section,
                      const json_t *wording, vahd_error *error)
{
    static const setting keys[] = {
        {"kind", .parse = parse_choice, .offset = offsetof(test_page, kind), .choices = page_kinds},
        {"every", .parse = parse_count, .offset = offsetof(test_page, every), .minimum = 1,
         .maximum = 100000},
        {"seconds", .parse = parse_number, .offset = offsetof(test_page, seconds), .maximum = 3600},
        {0}};
    static const setting words[] = {{"title", .parse = parse_words},
                                    {"text", .parse = parse_paragraph, .repeatable = true},
                                    {0}};
    self->view = json_pack("{s[]}", "fields");
    if (!ini_file_find(file, "part"))
        return fail_ini(error, file, section->line,
                        "nothing says whether this page comes before or after the trials; add a "
                        "line [part NAME] where they belong");
    if (!ini_section_apply(file, section, (setting_group[]){{keys, self}, {words, self->view}, {0}},
                           error))
        return false;
    if (self->every && !self->parts_above)
        return fail_ini(
            error, file, ini_section_find(section, "every")->line,
            "'every' counts the trials of the part above; move the page below its [part]");
    if (self->kind == PAGE_CONSENT && !text_of(self->view, "text"))
        return fail_ini(error, file, section->line,
                        "[page %s] does not say what is agreed to; give it a 'text'", self->name);
    /* Else the trials would begin without the question having been asked. */
    if (strcmp(self->name, CONSENT_FIELD) == 0 && !ini_section_find(section, "kind"))
        return fail_ini(
            error, file, section->line,
            "the name alone asks for no consent; add 'kind = consent', or 'kind = text'");
    if (self->kind == PAGE_CONSENT && self->every)
        return fail_ini(error, file, section->line, "consent is asked once; remove 'every'");
    const bool is_break = self->kind == PAGE_BREAK;
    json_t *defaults = json_pack("{ss ss ss}", "kind", page_kinds[self->kind], "title",
                                 is_break                     ? text_of(wording, "break-title")
                                 : self->kind == PAGE_CONSENT ? text_of(wording, "consent-title")
                                                              : "",
                                 "text", is_break ? text_of(wording, "break-text") : "");
    json_object_update_missing(self->view, defaults);
    json_decref(defaults);
    return true;
}

static bool finish_page(const test_page *self, const ini_file *file, size_t line,
                        const json_t *wording, vahd_error *error)
{
    if (self->kind == PAGE_CONSENT)
        add_consent(self, wording);
    return *text_of(self->view, "title") || *text_of(self->view, "text") ||
           json_array_size(fields_of(self)) ||
           fail_ini(error, file, line,
                    "[page %s] is empty; give it a 'text', a [field NAME] or 'kind = break'",
                    self->name);
}

bool test_pages_read(page_list *self, const ini_file *file, const json_t *wording,
                     vahd_error *error)
{
    size_t parts = 0, lines[MAX_PAGES] = {0};
    test_page *page = NULL;
    bool good = (self->pages = allocate(MAX_PAGES, sizeof *self->pages, error));
    for (ini_section *each = file->sections; good && each < file->sections + file->count; each++) {
        if (strcmp(each->kind, "part") == 0) {
            parts++;
            page = NULL;
        } else if (strcmp(each->kind, "field") == 0) {
            good = read_field(page, file, each, error);
        } else if (strcmp(each->kind, "page") == 0) {
            if (self->count == MAX_PAGES)
                return fail_ini(error, file, each->line,
                                "there are more than %d pages; split the test", MAX_PAGES);
            lines[self->count] = each->line;
            *(page = &self->pages[self->count++]) = (test_page){.parts_above = parts};
            snprintf(page->name, sizeof page->name, "%s", each->name);
            good = read_page(page, file, each, wording, error);
        }
    }
    for (size_t i = 0; good && i < self->count; i++)
        good = finish_page(&self->pages[i], file, lines[i], wording, error);
    return good;
}

void test_pages_release(page_list *self)
{
    for (size_t i = 0; i < self->count; i++)
        json_decref(self->pages[i].view);
    free(self->pages);
}

static bool fits(const json_t *field, const char *answer)
{
    const json_t *range = json_object_get(field, "range"),
                 *choices = json_object_get(field, "choices");
    double number = 0;
    if (!*answer)
        return json_is_true(json_object_get(field, "optional"));
    if (choices)
        return is_offered(choices, answer);
    if (strcmp(text_of(field, "type"), "number") != 0)
        return strlen(answer) <= MAX_FIELD_TEXT;
    return strlen(answer) <= MAX_FIELD_TEXT && number_parse(answer, &number) &&
           (!range || (number >= json_number_value(json_array_get(range, 0)) &&
                       number <= json_number_value(json_array_get(range, 1))));
}

json_t *test_page_take_answers(const test_page *self, const json_t *given)
{
    const char *consent = text_of(given, CONSENT_FIELD);
    if (self->kind == PAGE_CONSENT && consent && strcmp(consent, "no") == 0)
        return json_pack("{ss}", CONSENT_FIELD, "no");
    json_t *answers = json_object();
    for (size_t i = 0; i < json_array_size(fields_of(self)); i++) {
        const json_t *field = json_array_get(fields_of(self), i);
        const json_t *value = json_object_get(given, text_of(field, "name"));
        const char *answer = value ? json_string_value(value) : "";
        if (!answer || !fits(field, answer)) {
            json_decref(answers);
            return NULL;
        }
        double number = 0;
        const bool is_number =
            strcmp(text_of(field, "type"), "number") == 0 && number_parse(answer, &number);
        json_object_set_new(answers, text_of(field, "name"),
                            is_number ? json_real(number) : json_string(answer));
    }
    return answers;
}
