#include "scene/scene.h"

#include "core/file_identity.h"
#include "core/memory.h"
#include "scene/scene_files.h"
#include "scene/scene_keys.h"
#include "scene/scene_sections.h"
#include "text/named_path.h"

#include <stdlib.h>
#include <string.h>

scene *scene_from_ini(ini_file *file, const scene_overrides *overrides, vahd_error *error)
{
    scene *self = allocate(1, sizeof *self, error);
    if (!self) {
        ini_file_free(file);
        return NULL;
    }
    self->text = file;
    if (*file->name) {
        const char *slash = strrchr(file->name, '/');
        self->path = named_path_resolve(file->folder, slash ? slash + 1 : file->name, error);
    }
    if ((self->path || !*file->name) &&
        (!overrides || scene_overrides_apply(overrides, file, error)) &&
        scene_read_sections(self, error) && scene_read_lists(self, error) &&
        scene_collect_files(self, error)) {
        /* Only now, since expanding the groups of stimuli makes a new text. */
        self->folder = self->path ? file->folder : NULL;
        return self;
    }
    scene_free(self);
    return NULL;
}

/* The sentences and labels that a participant reads. */
static bool is_prose(const ini_section *section, const ini_entry *entry)
{
    static const char *const keys[] = {"title",       "text",   "question",
                                       "explanation", "labels", "choices"};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (strcmp(entry->key, keys[i]) == 0)
            return true;
    return strcmp(section->kind, "wording") == 0;
}

scene *scene_read(const char *path, const scene_overrides *overrides, vahd_error *error)
{
    ini_file *file = path ? ini_file_load(path, error) : ini_file_create("", error);
    if (file)
        ini_file_warn_of_comments(file, is_prose);
    return file ? scene_from_ini(file, overrides, error) : NULL;
}

void scene_free(scene *self)
{
    if (!self)
        return;
    ini_file_free(self->text);
    free(self->path);
    free(self->conditions);
    free(self->stimuli);
    for (size_t i = 0; i < self->list_count; i++)
        filter_list_free(self->lists[i]);
    free((void *)self->lists);
    free((void *)self->files);
    free(self);
}

char *scene_format(const scene *self, vahd_error *error)
{
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    if (stream) {
        const ini_section *general = ini_file_find(self->text, "scene");
        bool good = ini_section_print(
            general ? general : &(ini_section){.kind = "scene", .name = ""}, stream);
        fprintf(stream, "version = %d\n", SCENE_VERSION);
        for (size_t i = 0; i < self->text->count; i++) {
            const ini_section *section = &self->text->sections[i];
            if (section != general && scene_owns_section(section->kind)) {
                fputc('\n', stream);
                good = good && ini_section_print(section, stream);
            }
        }
        if (fclose(stream) == 0 && good)
            return text;
    }
    free(text);
    error_set(error, VAHD_FAILURE, "out of memory; close other programs");
    return NULL;
}

size_t scene_stimulus_index(const scene *self, const char *name)
{
    size_t index = 0;
    while (index < self->stimulus_count && strcmp(self->stimuli[index].name, name) != 0)
        index++;
    return index;
}

bool scene_add_low_passed(scene *self, const char *original, const char *name, double edge,
                          vahd_error *error)
{
    const size_t count = self->stimulus_count, known = scene_stimulus_index(self, name);
    if (known < count)
        return self->stimuli[known].is_added ||
               fail_ini(error, self->text, self->stimuli[known].line,
                        "the test makes a stimulus called '%s'; rename this one", name);
    scene_stimulus copy = self->stimuli[scene_stimulus_index(self, original)];
    if (count == MAX_STIMULI)
        return fail_ini(error, self->text, copy.line,
                        "with the anchors there are more than %d stimuli; split the test",
                        MAX_STIMULI);
    const ini_section *source = self->text->sections;
    while (strcmp(source->kind, "stimulus") != 0 || strcmp(source->name, original) != 0)
        source++;
    const ini_section unmoved = *source;
    scene_stimulus *larger = allocate(count + 2, sizeof *larger, error);
    if (!larger)
        return false;
    memcpy(larger, self->stimuli, count * sizeof *larger);
    free(self->stimuli);
    self->stimuli = larger;
    if (!ini_file_add_copy(self->text, &unmoved, name, error))
        return false;
    ini_section *section = &self->text->sections[self->text->count - 1];
    copy.name = section->name;
    copy.low_pass = copy.low_pass > 0 && copy.low_pass < edge ? copy.low_pass : edge;
    copy.is_added = true;
    self->stimuli[self->stimulus_count++] = copy;
    char hertz[32];
    snprintf(hertz, sizeof hertz, "%.17g", copy.low_pass);
    ini_section_remove(section, "low-pass");
    return ini_section_add(section, "low-pass", hertz, error);
}

const char *scene_file(const scene *self, size_t index)
{
    return index < self->file_count ? self->files[index] : NULL;
}

uint64_t scene_stamp_files(const scene *self)
{
    uint64_t stamp = 0;
    for (size_t i = 0; i < self->file_count; i++)
        stamp = stamp_file(stamp, self->files[i]);
    return stamp | 1;
}
