#include "listening/test_parts.h"

#include "core/memory.h"
#include "scene/scene_sections.h"

#include <string.h>

static bool take_keys(ini_file *text, const ini_section *part, vahd_error *error)
{
    static const char *const of_whole_test[] = {"version", "language", "on-change"};
    for (size_t i = 0; i < COUNT_OF(of_whole_test); i++) {
        const ini_entry *entry = ini_section_find(part, of_whole_test[i]);
        if (entry)
            return fail_ini(error, text, entry->line,
                            "'%s' holds for all parts; move it under [test]", entry->key);
    }
    ini_section *general = ini_file_find(text, "test");
    if (!general && !(general = ini_file_add(text, "test", "", error)))
        return false;
    general->line = part->line;
    for (size_t i = 0; i < part->count; i++)
        ini_section_remove(general, part->entries[i].key);
    for (const ini_entry *each = part->entries; each < part->entries + part->count; each++) {
        if (!ini_section_add(general, each->key, each->value, error))
            return false;
        general->entries[general->count - 1].line = each->line;
    }
    return true;
}

ini_file *test_part_text(const ini_file *file, const ini_section *heading, vahd_error *error)
{
    ini_file *text = ini_file_extract(file, "", error); /* no section is of that kind */
    const ini_section *above = NULL;
    bool good = text != NULL;
    for (size_t i = 0; good && i < file->count; i++) {
        const ini_section *each = &file->sections[i];
        if (strcmp(each->kind, "part") == 0)
            above = each;
        if (!above || above == heading || !*each->name || scene_owns_section(each->kind))
            good = ini_file_add_copy(text, each, each->name, error);
    }
    if (good && (!heading || take_keys(text, heading, error)))
        return text;
    ini_file_free(text);
    return NULL;
}
