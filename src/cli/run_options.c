#include "cli/run_options.h"

#include "formats/output_file.h"

enum {
    MAX_GROUPS = 8
};

static bool read_arguments(run_options *self, const usage *spec, int argc, char **argv,
                           const char **path, vahd_error *error)
{
    scene_overrides_free(self->overrides);
    if (!(self->overrides = scene_overrides_create(error)))
        return false;
    setting_group groups[MAX_GROUPS + 1] = {0};
    size_t count = 0;
    for (const setting_group *own = spec->groups; own && own->table; own++)
        groups[count++] = *own;
    groups[count++] = scene_overrides_group(self->overrides);
    groups[count++] = (setting_group){daemon_settings, &self->daemon};
    groups[count++] = (setting_group){tracker_settings, &self->daemon.tracker};
    groups[count] = (setting_group){head_settings, &self->daemon.head};
    usage whole = *spec;
    whole.groups = groups;
    whole.operands = path;
    whole.max_operands = 1;
    return arguments_parse(&whole, argc, argv, error);
}

/* From a copy, since the scene goes when the next is loaded, and a pipe cannot be read twice. */
static bool read_run_section(run_options *self, vahd_error *error)
{
    if (!(self->file = ini_file_extract(self->description->text, "run", error)))
        return false;
    const setting_group groups[] = {{daemon_settings, &self->daemon},
                                    {tracker_settings, &self->daemon.tracker},
                                    {head_settings, &self->daemon.head},
                                    {0}};
    ini_section *section = ini_file_find(self->file, "run");
    return !section || ini_section_apply(self->file, section, groups, error);
}

static bool check_recording(const run_options *self, vahd_error *error)
{
    const scene *description = self->description;
    const char *record = self->daemon.record, *path = description->path;
    return !record ||
           (output_check_distinct(record, &path, 1, error) &&
            output_check_distinct(record, description->files, description->file_count, error));
}

static scene *read_scene(const char *path, const scene_overrides *overrides, bool *has_scene,
                         vahd_error *error)
{
    if (!has_scene || (*has_scene = path || scene_overrides_have_condition(overrides)))
        return scene_read(path, overrides, error);
    ini_file *file = ini_file_create("", error);
    ini_section *section = file ? ini_file_add(file, "condition", "none", error) : NULL;
    if (section && ini_section_add(section, "speakers", "1", error))
        return scene_from_ini(file, overrides, error);
    ini_file_free(file);
    return NULL;
}

bool run_options_read(run_options *self, const usage *spec, int argc, char **argv,
                      vahd_error *error)
{
    return run_options_read_any(self, spec, argc, argv, NULL, error);
}

bool run_options_read_any(run_options *self, const usage *spec, int argc, char **argv,
                          bool *has_scene, vahd_error *error)
{
    const char *path = NULL;
    *self = (run_options){.daemon = DAEMON_OPTIONS_INIT};
    /* The command line names the file, and is then read again to win over it. */
    if (!read_arguments(self, spec, argc, argv, &path, error) ||
        !(self->description = read_scene(path, self->overrides, has_scene, error)) ||
        (path &&
         (!read_run_section(self, error) || !read_arguments(self, spec, argc, argv, &path, error))))
        return false;
    self->daemon.tracker.bind = self->daemon.bind;
    self->daemon.overrides = self->overrides;
    self->daemon.arguments = argv;
    if (self->daemon.log_inputs && !self->daemon.log)
        return fail_input(error, "--log-inputs has no log to go into; add --log DIR");
    return check_recording(self, error);
}

void run_options_release(run_options *self)
{
    scene_free(self->description);
    scene_overrides_free(self->overrides);
    ini_file_free(self->file);
}
