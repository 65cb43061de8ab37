/* From a section's entries to settings. */
#include "text/ini_file.h"
#include "text/named_path.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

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
