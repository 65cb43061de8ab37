#include "latency/tested_scene.h"

#include "core/memory.h"
#include "scene/loaded_scene.h"

#include <stdlib.h>
#include <string.h>

enum {
    DEFAULT_FADE = 256
};

/* A response begins where it first comes within 20 dB of its peak. */
static const float onset_share = 0.1F;

/* The first with that name, or without a name the first that follows the head. */
static bool find_condition(const scene *description, const char *name, size_t *index,
                           vahd_error *error)
{
    for (*index = 0; *index < description->condition_count; ++*index) {
        const scene_condition *entry = &description->conditions[*index];
        const bool is_tracked = entry->tracking && !entry->speakers.count;
        if (name ? strcmp(entry->name, name) == 0 : is_tracked)
            return is_tracked ||
                   fail_input(error, "the condition '%s' does not follow the head", name);
    }
    if (name)
        return fail_input(error, "the scene has no condition '%s'; 'vahd check' lists them", name);
    return fail_input(error, "no condition of the scene follows the head");
}

/* In frames: the earliest onset of any input at either ear, with the head ahead. */
static bool find_leading_silence(const filter_spectra *filters, size_t *silence, vahd_error *error)
{
    const size_t taps = filters->shape.taps, ahead = grid_index_nearest(filters->grid, (angles){0});
    float *ears = allocate(EARS * taps, sizeof *ears, error);
    bool good = ears != NULL;
    *silence = taps;
    for (size_t input = 0; good && input < filters->shape.inputs; input++) {
        good = filter_spectra_read_response(filters, ahead, input, ears, error);
        float peak = 0;
        for (size_t n = 0; n < EARS * taps; n++)
            peak = fmaxf(peak, fabsf(ears[n]));
        for (size_t n = 0; n < EARS * taps; n++)
            if (fabsf(ears[n]) > onset_share * peak)
                *silence = size_min(*silence, n % taps);
    }
    free(ears);
    return good;
}

static bool describe(tested_scene *self, const loaded_scene *loaded, latency_report *report,
                     vahd_error *error)
{
    const scene_condition *entry = &loaded->description->conditions[self->condition];
    const route *way = loaded->conditions[self->condition].routes;
    const bool is_late =
        entry->rendering.partitions == PARTITIONS_GROWING || way->filters->ambisonic_order;
    self->inputs = loaded->inputs;
    self->fade = entry->rendering.fade;
    self->delay = entry->tracker_delay / 1000;
    self->settling = loaded->settling_frames + loaded->switch_frames;
    self->tail = (is_late ? way->filters->shape.taps : 0) +
                 (way->headphones ? way->headphones->shape.taps : 0);
    size_t silence = 0;
    if (!find_leading_silence(way->filters, &silence, error))
        return false;
    report_note_text(report, "scene", loaded->description->path);
    report_note_text(report, "condition", entry->name);
    report_note_number(report, "leading_silence_ms", 1000 * (double)silence / loaded->rate);
    return true;
}

/* The measurement sets the level, and makes the connections. */
static char *format_for_measuring(const scene *description, vahd_error *error)
{
    static const char *const keys[] = {"level",           "max-level",          "ceiling",
                                       "master-gain",     "connect-headphones", "connect-inputs",
                                       "connect-speakers"};
    ini_section *general = ini_file_find(description->text, "scene");
    for (size_t i = 0; general && i < COUNT_OF(keys); i++)
        ini_section_remove(general, keys[i]);
    return scene_format(description, error);
}

bool tested_scene_read(tested_scene *self, const pose_method *method, latency_report *report,
                       vahd_error *error)
{
    *self = (tested_scene){.inputs = 1, .fade = method->fade ? method->fade : DEFAULT_FADE};
    if (!method->scene)
        return true;
    scene *description = scene_read(method->scene, NULL, error);
    if (!description || !find_condition(description, method->condition, &self->condition, error)) {
        scene_free(description);
        return false;
    }
    loaded_scene *loaded =
        loaded_scene_load(description, report->rate, report->period, NULL, NULL, error);
    const bool done = loaded && describe(self, loaded, report, error) &&
                      (self->text = format_for_measuring(description, error));
    loaded_scene_free(loaded);
    return done;
}
