#include "measure/takes.h"

#include "core/memory.h"
#include "core/number.h"
#include "formats/output_file.h"
#include "formats/sound_file.h"
#include "text/ini_file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdarg.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static const char version[] = "1";

typedef struct {
    char text[PATH_MAX + 32];
} file_path;

static file_path settings_path(const take_folder *self)
{
    file_path path;
    snprintf(path.text, sizeof path.text, "%s/takes.ini", self->plan->folder);
    return path;
}

static file_path take_path(const take_folder *self, size_t step)
{
    file_path path;
    snprintf(path.text, sizeof path.text, "%s/take-%04zu.wav", self->plan->folder, step + 1);
    return path;
}

PRINTF_LIKE(4)
static bool add(ini_section *section, vahd_error *error, const char *key, const char *format, ...)
{
    char value[128];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(value, sizeof value, format, arguments); // NOLINT(clang-analyzer-valist.*)
    va_end(arguments);
    return ini_section_add(section, key, value, error);
}

/* To a millionth, so that no machine's last bits make it another setting. */
static double rounded(double value)
{
    return round(value * 1e6) / 1e6 + 0.0;
}

static bool add_places(ini_section *section, const measure_plan *plan, vahd_error *error)
{
    bool ok = true;
    char key[32];
    for (size_t i = 0; ok && plan->kind != MEASURE_HEADPHONES && i < plan->speakers; i++) {
        const angles way = vector_direction(plan->sources[i]);
        snprintf(key, sizeof key, "source-%zu", i + 1);
        ok = add(section, error, key, "%.9g,%.9g,%.9g", rounded(way.yaw), rounded(way.pitch),
                 rounded(vector_length(plan->sources[i])));
    }
    for (size_t i = 0; ok && i < plan->steps; i++) {
        const angles turn = plan->turns[i];
        snprintf(key, sizeof key, "step-%zu", i + 1);
        ok = add(section, error, key, "%.9g,%.9g,%.9g", rounded(turn.yaw), rounded(turn.pitch),
                 rounded(turn.roll));
    }
    return ok;
}

static ini_file *describe(const take_folder *self, vahd_error *error)
{
    const measure_plan *plan = self->plan;
    const sweep_options *sweep = &plan->sweep;
    ini_file *file = ini_file_create("", error);
    ini_section *to = file ? ini_file_add(file, "takes", "", error) : NULL;
    if (to && ini_section_add(to, "version", version, error) &&
        ini_section_add(to, "kind", plan->kind_name, error) &&
        add(to, error, "rate", "%.9g", self->rate) &&
        add(to, error, "period", "%zu", self->period) &&
        ini_section_add(to, "outputs", plan->output_ports, error) &&
        ini_section_add(to, "inputs", plan->input_ports, error) &&
        add(to, error, "band", sweep->high > 0 ? "%.9g,%.9g" : "%.9g", sweep->low, sweep->high) &&
        add(to, error, "sweep", "%.9g", sweep->seconds) &&
        add(to, error, "decay", "%.9g", sweep->decay) &&
        add(to, error, "level", "%.9g", sweep->level) &&
        add(to, error, "ceiling", "%.9g", sweep->ceiling) &&
        add(to, error, "harmonics", "%zu", sweep->harmonics) &&
        ini_section_add(to, "overlap", sweep->overlap ? "on" : "off", error) &&
        add(to, error, "steps", "%zu", plan->steps) && add_places(to, plan, error))
        return file;
    ini_file_free(file);
    return NULL;
}

static bool compare(const ini_file *file, const ini_section *stored, const ini_section *wanted,
                    vahd_error *error)
{
    for (size_t i = 0; i < wanted->count; i++) {
        const ini_entry *now = &wanted->entries[i], *then = ini_section_find(stored, now->key);
        if (!then || strcmp(then->value, now->value) != 0)
            return fail_ini(error, file, then ? then->line : 0,
                            "these takes have %s = %.100s, not %.100s; give the same settings, or "
                            "another --takes",
                            now->key, then ? then->value : "nothing", now->value);
    }
    return true;
}

static bool read_number(const ini_section *section, const char *key, double *value)
{
    const ini_entry *entry = ini_section_find(section, key);
    return entry && number_parse(entry->value, value) && *value >= 1 && *value <= 1e6;
}

static bool check_settings(take_folder *self, const ini_file *file, vahd_error *error)
{
    const ini_section *stored = ini_file_find(file, "takes");
    const ini_entry *its_version = stored ? ini_section_find(stored, "version") : NULL;
    if (its_version && strcmp(its_version->value, version) != 0)
        return fail_ini(error, file, its_version->line,
                        "version %.20s is not version %s; use a newer vahd", its_version->value,
                        version);
    double period = 0;
    if (!its_version || !read_number(stored, "rate", &self->rate) ||
        !read_number(stored, "period", &period))
        return fail_ini(error, file, 0,
                        "[takes] lacks its version, rate or period; restore the file, or give "
                        "another --takes");
    self->period = (size_t)period;
    ini_file *wanted = describe(self, error);
    const bool same = wanted && compare(file, stored, wanted->sections, error);
    ini_file_free(wanted);
    return same;
}

/* Of this plan or another. */
static bool has_any_take(const take_folder *self)
{
    DIR *folder = opendir(self->plan->folder);
    bool found = false;
    for (const struct dirent *entry = NULL; folder && !found && (entry = readdir(folder));)
        found = fnmatch("take-*.wav", entry->d_name, 0) == 0;
    if (folder)
        closedir(folder);
    return found;
}

bool takes_open(take_folder *self, const measure_plan *plan, vahd_error *error)
{
    *self = (take_folder){.plan = plan, .lock = -1};
    self->is_new = mkdir(plan->folder, 0777) == 0;
    if ((!self->is_new && errno != EEXIST) ||
        (self->lock = open(plan->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC)) < 0)
        return fail_input(error, "%s: %s; give another --takes", plan->folder, strerror(errno));
    if (flock(self->lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return fail_input(error, "%s: another vahd is measuring into it; end that one first",
                          plan->folder);
    if (!has_any_take(self))
        return true;
    ini_file *file = ini_file_load(settings_path(self).text, error);
    const bool ok = file && check_settings(self, file, error);
    ini_file_free(file);
    return ok;
}

void takes_close(take_folder *self)
{
    if (self->is_new)
        rmdir(self->plan->folder);
    if (self->lock >= 0)
        close(self->lock);
}

static bool write_settings(const take_folder *self, const ini_section *section, vahd_error *error)
{
    const file_path path = settings_path(self);
    output_file *file = output_file_begin(path.text, error);
    if (!file)
        return false;
    FILE *stream = fopen(output_file_temporary_path(file), "w");
    const bool printed = stream && ini_section_print(section, stream) && !ferror(stream);
    const bool written = (stream && fclose(stream) == 0 && printed) ||
                         fail_system(error, "%s: cannot be written; check the disk", path.text);
    return output_file_finish(file, written, error);
}

bool takes_bind(take_folder *self, double rate, size_t period, vahd_error *error)
{
    if (self->rate > 0)
        return (rate == self->rate && period == self->period) ||
               fail_input(error,
                          "%s: these takes were made at %g Hz with a period of %zu, but JACK has "
                          "%g Hz and %zu; start it as before, or give another --takes",
                          self->plan->folder, self->rate, self->period, rate, period);
    self->rate = rate;
    self->period = period;
    ini_file *settings = describe(self, error);
    const bool done = settings && write_settings(self, settings->sections, error);
    ini_file_free(settings);
    return done;
}

bool takes_has(const take_folder *self, size_t step)
{
    return access(take_path(self, step).text, F_OK) == 0;
}

size_t takes_count(const take_folder *self)
{
    size_t count = 0;
    for (size_t step = 0; step < self->plan->steps; step++)
        count += takes_has(self, step);
    return count;
}

bool takes_save(const take_folder *self, size_t step, const sweep_layout *layout, const float *take,
                vahd_error *error)
{
    sound_writer *file =
        sound_writer_open(take_path(self, step).text, self->plan->microphones, self->rate, error);
    if (file && sound_writer_write(file, take, sweep_take_frames(layout), error))
        return sound_writer_finish(file, error);
    sound_writer_discard(file);
    return false;
}

bool takes_load(const take_folder *self, size_t step, const sweep_layout *layout, float *take,
                vahd_error *error)
{
    const file_path path = take_path(self, step);
    sound_reader *file = sound_reader_open(path.text, error);
    if (!file)
        return false;
    const sound_shape shape = sound_reader_shape(file);
    const bool fits = shape.channels == self->plan->microphones && shape.rate == self->rate &&
                      shape.frames == sweep_take_frames(layout);
    const bool done = fits ? sound_reader_read(file, take, shape.frames, error)
                           : fail_input(error,
                                        "%s: its channels, rate or length do not fit takes.ini; "
                                        "remove it, and the step is measured again",
                                        path.text);
    sound_reader_close(file);
    return done;
}
