/* From lines to sections and entries. */
#include "core/memory.h"
#include "text/ini_file.h"
#include "text/percent_text.h"

#include <stdlib.h>
#include <string.h>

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

static void cut_comment(char *value)
{
    for (char *c = value; *c; c++)
        if (strchr(blanks, *c) && c[1] && strchr("#;", c[1])) {
            *c = 0;
            return;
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
    if (strncmp(start, INI_BYTES_PREFIX "\"", strlen(INI_BYTES_PREFIX) + 1) == 0) {
        value = start + strlen(INI_BYTES_PREFIX);
        if (!unquote(value, error) || !percent_decode(value, error))
            return false;
    } else if (*start == '"') {
        if (!unquote(value = start, error))
            return false;
    } else {
        cut_comment(value);
        value = trim(value);
    }
    ini_section *section = &self->sections[self->count - 1];
    if (!ini_section_add(section, key, value, error))
        return false;
    section->entries[section->count - 1].line = number;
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
    ini_file *self = allocate(1, sizeof *self, error);
    bool good = self && (self->name = copy_text(text_file_name(text), error)) &&
                (self->folder = copy_text(folder, error));
    for (size_t number = 1; good && number <= text_file_line_count(text); number++)
        good = take_line(self, text_file_line(text, number), number, error);
    if (good)
        return self;
    ini_file_free(self);
    return NULL;
}
