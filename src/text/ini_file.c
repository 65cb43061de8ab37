#include "text/ini_file.h"

#include "core/console.h"
#include "core/memory.h"
#include "core/number.h"
#include "text/named_path.h"
#include "text/percent_text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Doubles the room whenever `count` reaches a power of two. */
static void *make_room(void *items, size_t count, size_t size, vahd_error *error)
{
    if (count & (count - 1))
        return items;
    void *larger = realloc(items, size_max(1, 2 * count) * size);
    if (!larger)
        error_set(error, VAHD_FAILURE, "out of memory; close other programs");
    return larger;
}

/* Even an empty list has an address, as a section's has, so that loops may compute its end. */
static ini_file *create_empty(vahd_error *error)
{
    ini_file *self = allocate(1, sizeof *self, error);
    if (self && (self->sections = allocate(1, sizeof *self->sections, error)))
        return self;
    free(self);
    return NULL;
}

ini_file *ini_file_create(const char *name, vahd_error *error)
{
    ini_file *self = create_empty(error);
    if (self && (self->name = copy_text(name, error))) {
        /* The working directory may be gone, which matters only to relative paths. */
        if ((self->folder = realpath(".", NULL)) || (self->folder = copy_text(".", error)))
            return self;
    }
    ini_file_free(self);
    return NULL;
}

static void release_entry(ini_entry *entry)
{
    free(entry->key);
    free(entry->value);
}

void ini_file_free(ini_file *self)
{
    if (!self)
        return;
    for (size_t i = 0; i < self->count; i++) {
        ini_section *section = &self->sections[i];
        for (size_t k = 0; k < section->count; k++)
            release_entry(&section->entries[k]);
        free(section->entries);
        free(section->kind);
        free(section->name);
    }
    free(self->sections);
    free(self->name);
    free(self->folder);
    free(self);
}

ini_section *ini_file_find_nth(const ini_file *self, const char *kind, size_t skipped)
{
    for (size_t i = 0; i < self->count; i++)
        if (strcmp(self->sections[i].kind, kind) == 0 && skipped-- == 0)
            return &self->sections[i];
    return NULL;
}

ini_section *ini_file_find(const ini_file *self, const char *kind)
{
    return ini_file_find_nth(self, kind, 0);
}

ini_section *ini_file_add(ini_file *self, const char *kind, const char *name, vahd_error *error)
{
    ini_section *sections = make_room(self->sections, self->count, sizeof *sections, error);
    if (!sections)
        return NULL;
    self->sections = sections;
    ini_section *added = &sections[self->count++];
    *added = (ini_section){.kind = copy_text(kind, error), .name = copy_text(name, error)};
    added->entries = allocate(1, sizeof *added->entries, error);
    return added->kind && added->name && added->entries ? added : NULL;
}

ini_entry *ini_section_find(const ini_section *self, const char *key)
{
    for (size_t i = 0; i < self->count; i++)
        if (strcmp(self->entries[i].key, key) == 0)
            return &self->entries[i];
    return NULL;
}

bool ini_section_add(ini_section *self, const char *key, const char *value, vahd_error *error)
{
    ini_entry *entries = make_room(self->entries, self->count, sizeof *entries, error);
    if (!entries)
        return false;
    self->entries = entries;
    ini_entry *added = &entries[self->count++];
    *added = (ini_entry){.key = copy_text(key, error), .value = copy_text(value, error)};
    return added->key && added->value;
}

bool ini_file_add_copy(ini_file *self, const ini_section *original, const char *name,
                       vahd_error *error)
{
    ini_section *copy = ini_file_add(self, original->kind, name, error);
    if (!copy)
        return false;
    copy->line = original->line;
    for (size_t i = 0; i < original->count; i++) {
        const ini_entry *entry = &original->entries[i];
        if (!ini_section_add(copy, entry->key, entry->value, error))
            return false;
        copy->entries[i].line = entry->line;
    }
    return true;
}

ini_file *ini_file_extract(const ini_file *self, const char *kind, vahd_error *error)
{
    const ini_section *section = ini_file_find(self, kind);
    ini_file *copy = create_empty(error);
    if (copy && (copy->name = copy_text(self->name, error)) &&
        (copy->folder = copy_text(self->folder, error)) &&
        (!section || ini_file_add_copy(copy, section, section->name, error)))
        return copy;
    ini_file_free(copy);
    return NULL;
}

ini_file *ini_file_copy(const ini_file *self, vahd_error *error)
{
    ini_file *copy = ini_file_extract(self, "", error); /* no section is of that kind */
    for (size_t i = 0; copy && i < self->count; i++)
        if (!ini_file_add_copy(copy, &self->sections[i], self->sections[i].name, error)) {
            ini_file_free(copy);
            return NULL;
        }
    return copy;
}

void ini_section_remove(ini_section *self, const char *key)
{
    size_t kept = 0;
    for (size_t i = 0; i < self->count; i++)
        if (strcmp(self->entries[i].key, key) == 0)
            release_entry(&self->entries[i]);
        else
            self->entries[kept++] = self->entries[i];
    self->count = kept;
}

bool ini_section_substitute(ini_section *self, const char *placeholder, const char *text,
                            vahd_error *error)
{
    for (ini_entry *entry = self->entries; entry < self->entries + self->count; entry++)
        for (const char *found = entry->value; (found = strstr(found, placeholder));) {
            const size_t before = (size_t)(found - entry->value);
            const size_t size = strlen(entry->value) + strlen(text) + 1;
            char *value = allocate(size, 1, error);
            if (!value)
                return false;
            snprintf(value, size, "%.*s%s%s", (int)before, entry->value, text,
                     found + strlen(placeholder));
            free(entry->value);
            entry->value = value;
            found = value + before + strlen(text);
        }
    return true;
}

static bool print_bytes(const ini_entry *entry, FILE *stream)
{
    char *encoded = percent_encode(entry->value, NULL);
    if (!encoded)
        return false;
    fprintf(stream, "%s = " INI_BYTES_PREFIX "\"%s\"\n", entry->key, encoded);
    free(encoded);
    return true;
}

bool ini_section_print(const ini_section *self, FILE *stream)
{
    fprintf(stream, "[%s%s%s]\n", self->kind, *self->name ? " " : "", self->name);
    for (size_t i = 0; i < self->count; i++) {
        const char *value = self->entries[i].value;
        if (percent_is_needed(value)) {
            if (!print_bytes(&self->entries[i], stream))
                return false;
            continue;
        }
        const bool quoted = strpbrk(value, "\"#; \t") || strstr(value, "\xc2\xa0");
        fprintf(stream, "%s = %s", self->entries[i].key, quoted ? "\"" : "");
        for (; *value; value++)
            fprintf(stream, *value == '"' ? "\"%c" : "%c", *value);
        fputs(quoted ? "\"\n" : "\n", stream);
    }
    return true;
}

void ini_error_place(const ini_file *file, size_t line, vahd_error *error)
{
    if (line)
        error_prefix(error, "%s: line %zu", file->name, line);
    else if (*file->name)
        error_prefix(error, "%s", file->name);
}

/* Of the path as given: a link to a file has the link's neighbours. */
static char *folder_of(const char *path, vahd_error *error)
{
    char *copy = copy_text(path, error);
    if (!copy)
        return NULL;
    char *slash = strrchr(copy, '/');
    if (slash)
        slash[1] = 0;
    char *folder = realpath(slash ? copy : ".", NULL);
    if (!folder)
        error_set(error, VAHD_BAD_INPUT, "%s: %s; check the path", path, strerror(errno));
    free(copy);
    return folder;
}

ini_file *ini_file_load(const char *path, vahd_error *error)
{
    text_file *text = text_file_load(path, error);
    char *folder = text ? folder_of(path, error) : NULL;
    ini_file *self = folder ? ini_file_parse(text, folder, error) : NULL;
    free(folder);
    text_file_free(text);
    return self;
}

/* From lines to sections and entries. */

static const char blanks[] = " \t";

static char *trim(char *text)
{
    text += strspn(text, blanks);
    for (char *end = text + strlen(text); end > text && strchr(blanks, end[-1]);)
        *--end = 0;
    return text;
}

static bool is_comment_or_empty(const char *text)
{
    return strchr("#;", text[strspn(text, blanks)]);
}

static char *normalise(char *word)
{
    for (char *c = word; *c; c++)
        if (*c >= 'A' && *c <= 'Z')
            *c += 'a' - 'A';
        else if (*c == '_' || *c == ' ')
            *c = '-';
    return word;
}

/* In place. Two quotes stand for one. */
static bool unquote(char *value, vahd_error *error)
{
    char *out = value;
    for (const char *in = value + 1; *in; in++) {
        if (*in == '"' && *++in != '"') {
            *out = 0;
            return is_comment_or_empty(in) ||
                   fail_input(error, "text follows the closing quote; put it inside");
        }
        *out++ = *in;
    }
    return fail_input(error, "the value has no closing quote; add one");
}

/* Returns the comment, from its # or ; on. */
static const char *cut_comment(char *value)
{
    for (char *c = value; *c; c++)
        if (strchr(blanks, *c) && c[1] && strchr("#;", c[1])) {
            *c = 0;
            return c + 1;
        }
    return "";
}

void ini_file_warn_of_comments(const ini_file *self,
                               bool (*is_prose)(const ini_section *, const ini_entry *))
{
    for (size_t i = 0; i < self->count; i++)
        for (size_t k = 0; k < self->sections[i].count; k++) {
            const ini_entry *entry = &self->sections[i].entries[k];
            const char *comment = entry->comment;
            double number;
            const bool is_numbered = comment[0] == '#' && comment[1] >= '0' && comment[1] <= '9' &&
                                     !number_parse(entry->value, &number);
            if (is_numbered || (*comment && is_prose(&self->sections[i], entry)))
                console_note(
                    "warning: %s: line %zu: '%s' ends before \"%s\", which was taken as a "
                    "comment; put the whole value in double quotes, with any comment after them",
                    self->name, entry->line, entry->key, comment);
        }
}

static bool take_heading(ini_file *self, char *line, size_t number, vahd_error *error)
{
    char *end = strchr(line, ']');
    if (!end || !is_comment_or_empty(end + 1))
        return fail_input(error, "'%.60s' is not a heading; write [KIND NAME] alone on its line",
                          line);
    *end = 0;
    char *kind = trim(line + 1), *name = kind + strcspn(kind, blanks);
    if (*name)
        *name++ = 0;
    ini_section *section = ini_file_add(self, normalise(kind), trim(name), error);
    if (section)
        section->line = number;
    return section;
}

static bool take_entry(ini_file *self, char *line, size_t number, vahd_error *error)
{
    char *equals = strchr(line, '=');
    if (!equals || equals == line)
        return fail_input(error, "'%.60s' is not KEY = VALUE; start a comment with #", line);
    *equals = 0;
    char *key = normalise(trim(line)), *value = equals + 1;
    if (self->count == 0)
        return fail_input(error, "'%.60s' stands above the first [heading]; move it under one",
                          key);
    char *start = value + strspn(value, blanks);
    const char *comment = "";
    if (strncmp(start, INI_BYTES_PREFIX "\"", strlen(INI_BYTES_PREFIX) + 1) == 0) {
        value = start + strlen(INI_BYTES_PREFIX);
        if (!unquote(value, error) || !percent_decode(value, error))
            return false;
    } else if (*start == '"') {
        if (!unquote(value = start, error))
            return false;
    } else {
        comment = cut_comment(value);
        value = trim(value);
    }
    ini_section *section = &self->sections[self->count - 1];
    if (!ini_section_add(section, key, value, error))
        return false;
    ini_entry *added = &section->entries[section->count - 1];
    added->line = number;
    size_t length = strnlen(comment, sizeof added->comment - 1);
    while ((comment[length] & 0xc0) == 0x80) /* not within a character */
        length--;
    memcpy(added->comment, comment, length);
    return true;
}

/* No-break spaces come with text pasted from web pages and mail. In place, outside quotes. */
static char *plain_spaces(char *line)
{
    bool quoted = false;
    char *out = line;
    for (const char *in = line; *in; in++) {
        quoted = quoted != (*in == '"');
        if (!quoted && strncmp(in, "\xc2\xa0", 2) == 0) {
            *out++ = ' ';
            in++;
        } else {
            *out++ = *in;
        }
    }
    *out = 0;
    return line;
}

static bool take_line(ini_file *self, const char *text, size_t number, vahd_error *error)
{
    char *copy = copy_text(text, error);
    if (!copy)
        return false;
    char *line = trim(plain_spaces(copy));
    const bool good = is_comment_or_empty(line) ||
                      (*line == '[' ? take_heading : take_entry)(self, line, number, error);
    free(copy);
    return good || fail_in_ini(error, self, number);
}

ini_file *ini_file_parse(const text_file *text, const char *folder, vahd_error *error)
{
    ini_file *self = create_empty(error);
    bool good = self && (self->name = copy_text(text_file_name(text), error)) &&
                (self->folder = copy_text(folder, error));
    for (size_t number = 1; good && number <= text_file_line_count(text); number++)
        good = take_line(self, text_file_line(text, number), number, error);
    if (good)
        return self;
    ini_file_free(self);
    return NULL;
}

/* From a section's entries to settings. */

/* "1,000" could be one or a thousand, and stays as it is to be refused. */
static void take_decimal_comma(char *value)
{
    char *comma = strchr(value, ',');
    if (comma && !strchr(value, '.') && !strchr(comma + 1, ',') &&
        (strspn(comma + 1, "0123456789") != 3 || value[strspn(value, "+-")] == '0'))
        *comma = '.';
}

static bool parse_entry(const ini_file *file, ini_entry *entry, const setting *known, void *field,
                        vahd_error *error)
{
    if (known->parse == parse_number)
        take_decimal_comma(entry->value);
    const bool is_path = known->parse == parse_path || known->parse == parse_output_path;
    if (is_path && *entry->value && strcasecmp(entry->value, "none") != 0) {
        char *path = named_path_resolve(file->folder, entry->value, error);
        if (!path)
            return false;
        free(entry->value);
        entry->value = path;
    }
    return known->parse(known, entry->value, field, error) || fail_within(error, "%s", entry->key);
}

bool ini_section_apply(const ini_file *file, ini_section *self, const setting_group *groups,
                       vahd_error *error)
{
    for (size_t i = 0; i < self->count; i++) {
        ini_entry *entry = &self->entries[i];
        void *field = NULL;
        const setting *known = setting_find(groups, entry->key, &field);
        if (!known)
            return fail_ini(error, file, entry->line,
                            "[%s] has no key '%.60s'; the nearest is '%s'", self->kind, entry->key,
                            setting_nearest_name(groups, entry->key));
        const ini_entry *first = known->repeatable ? entry : ini_section_find(self, entry->key);
        if (first != entry)
            return fail_ini(error, file, entry->line, "'%s' is already set in line %zu; keep one",
                            entry->key, first->line);
        if (!parse_entry(file, entry, known, field, error))
            return fail_in_ini(error, file, entry->line);
    }
    return true;
}
