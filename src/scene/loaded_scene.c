#include "scene/loaded_scene.h"

#include "checks/load_warnings.h"
#include "core/decibel.h"
#include "core/file_identity.h"
#include "core/memory.h"
#include "dsp/fade.h"
#include "formats/sound_file.h"
#include "scene/assets.h"
#include "scene/levels.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static size_t offset_of(size_t first_input)
{
    return first_input ? first_input - 1 : 0;
}

static bool check_lists(const scene *description, vahd_error *error)
{
    if (description->list_failure.status != VAHD_OK) {
        error_set(error, description->list_failure.status, "%s", description->list_failure.message);
        return false;
    }
    for (size_t i = 0; i < description->list_count; i++)
        for (size_t k = 0; k < description->lists[i]->count; k++)
            if (!filter_list_check_row(description->lists[i], &description->lists[i]->rows[k],
                                       error))
                return false;
    for (size_t i = 0; i < description->condition_count; i++) {
        const filter_list *list = description->conditions[i].rendering.set.list;
        if (description->conditions[i].has_list_headphones &&
            !filter_list_check_row(list, &list->headphones, error))
            return false;
    }
    return true;
}

/* Before the long load, so that a slip in the last name costs no wait. */
static bool check_readable(const scene *description, vahd_error *error)
{
    if (!check_lists(description, error))
        return false;
    for (size_t i = 0; scene_file(description, i); i++) {
        const char *path = scene_file(description, i);
        if (access(path, R_OK) == 0)
            continue;
        const int cause = errno;
        size_t line = 0;
        for (size_t k = 0; k < description->text->count; k++)
            for (size_t n = 0; !line && n < description->text->sections[k].count; n++)
                if (strcmp(description->text->sections[k].entries[n].value, path) == 0)
                    line = description->text->sections[k].entries[n].line;
        return fail_ini(error, description->text, line, "%s: %s; check the path%s", path,
                        strerror(cause),
                        line && strchr(path, '*') ? ", or write 'files' for a pattern" : "");
    }
    return true;
}

/* A decoder has one convention for all stimuli, so their headers decide only if they agree. */
static bool are_stimuli_fuma(const scene *description)
{
    const char *fuma = NULL;
    bool has_others = false;
    for (size_t i = 0; i < description->stimulus_count; i++) {
        const char *path = description->stimuli[i].file;
        if (path && sound_file_is_fuma(path))
            fuma = path;
        else if (path)
            has_others = true;
    }
    if (fuma && has_others)
        load_warnings_tell(fuma,
                           "its header says FuMa, but it is taken as AmbiX like the other stimuli; "
                           "give each decoder's condition 'ambisonics = fuma' or 'ambix'");
    return fuma && !has_others;
}

static bool load_headphone_route(loaded_scene *self, const scene_condition *description,
                                 loaded_condition *ready, vahd_error *error)
{
    const condition_options *options = &description->rendering;
    route *way = ready->routes;
    *way = (route){.first_input = offset_of(description->first_input),
                   .outputs = {EAR_LEFT, EAR_RIGHT}};
    if ((options->headphones &&
         !(way->headphones = assets_headphones(self->files, options, error))) ||
        !(way->filters = assets_filters(self->files, options, error)))
        return false;
    if (way->filters->ambisonic_order && options->set.ambisonics == AMBISONICS_UNSTATED &&
        are_stimuli_fuma(self->description)) {
        condition_options fuma = *options;
        fuma.set.ambisonics = AMBISONICS_FUMA;
        if (!(way->filters = assets_filters(self->files, &fuma, error)))
            return false;
    }
    ready->is_free_field = way->filters->shape.kind == SET_FREE_FIELD;
    ready->walkable = area_around(way->filters->grid);
    ready->inputs =
        ready->is_free_field ? size_max(1, options->sources.count) : way->filters->shape.inputs;
    return true;
}

static bool load_speaker_routes(loaded_scene *self, const scene_condition *description,
                                loaded_condition *ready, vahd_error *error)
{
    ready->inputs = description->speakers.count;
    for (size_t k = 0; k < description->speakers.count; k++) {
        route *way = &ready->routes[k];
        *way = (route){.first_input = offset_of(description->first_input) + k,
                       .outputs = {EARS + description->speakers.numbers[k] - 1, NO_OUTPUT}};
        self->speakers = size_max(self->speakers, description->speakers.numbers[k]);
        if (description->equaliser &&
            !(way->filters = assets_equaliser(self->files, description, k, error)))
            return false;
    }
    return true;
}

/* The emitter may stand far from the condition, in a [position]. */
static size_t line_at_fault(const scene *description, size_t index, const vahd_error *error)
{
    const ini_section *section = ini_file_find_nth(description->text, "condition", index);
    const ini_entry *emitter = section ? ini_section_find(section, "emitter") : NULL;
    return emitter && emitter->line && error && strstr(error->message, NO_SUCH_EMITTER)
               ? emitter->line
               : description->conditions[index].line;
}

static bool load_condition(loaded_scene *self, size_t index, vahd_error *error)
{
    const scene_condition *description = &self->description->conditions[index];
    loaded_condition *ready = &self->conditions[index];
    const size_t routes = size_max(1, description->speakers.count);
    if (!(ready->routes = allocate(routes, sizeof *ready->routes, error)))
        return false;
    ready->route_count = routes;
    if (!(description->speakers.count ? load_speaker_routes
                                      : load_headphone_route)(self, description, ready, error))
        return fail_in_ini(error, self->description->text,
                           line_at_fault(self->description, index, error));
    self->inputs = size_max(self->inputs, offset_of(description->first_input) + ready->inputs);
    return true;
}

/* The members of a group share their line. */
static bool are_grouped(const scene *description, size_t first, size_t second)
{
    return first < second && second < description->stimulus_count &&
           description->stimuli[first].line == description->stimuli[second].line;
}

static bool explain_stimulus(const scene *description, size_t index, vahd_error *error)
{
    if (S_ISDIR(file_status(description->stimuli[index].file).st_mode))
        return fail_input(error, "%s: is a folder; write 'files' to play all that it holds",
                          description->stimuli[index].file);
    return (are_grouped(description, index - 1, index) ||
            are_grouped(description, index, index + 1)) &&
           fail_within(error, "'files' takes all that match (*.wav would take only those)");
}

/* A stray stereo file among mono ones would sound from a second input too. */
static bool check_group_channels(loaded_scene *self, size_t index, vahd_error *error)
{
    if (!are_grouped(self->description, index, index + 1))
        return true;
    const scene_stimulus *pair = &self->description->stimuli[index];
    const size_t first = sound_channels(self->stimuli[index].samples),
                 second = sound_channels(self->stimuli[index + 1].samples);
    return first == second ||
           fail_ini(error, self->description->text, pair->line,
                    "%s has %zu channel%s, but %s has %zu; give all these files the same number",
                    pair[0].file, first, first == 1 ? "" : "s", pair[1].file, second);
}

static bool load_stimulus(loaded_scene *self, size_t index, vahd_error *error)
{
    const scene_stimulus *description = &self->description->stimuli[index];
    self->stimuli[index] =
        (cue){assets_sound(self->files, self->description, description, error),
              offset_of(description->first_input), gain_from_decibels(description->gain),
              description->ramp, .number = index + 1};
    return self->stimuli[index].samples || explain_stimulus(self->description, index, error) ||
           fail_in_ini(error, self->description->text, description->line);
}

/* Leaving inputs out takes an 'input' key, so that nothing goes unheard by mistake. */
static bool check_inputs(const loaded_scene *self, vahd_error *error)
{
    const scene *description = self->description;
    if (self->inputs > MAX_INPUTS)
        return fail_ini(error, description->text, 0, "%zu inputs are more than %d; pick an emitter",
                        self->inputs, MAX_INPUTS);
    for (size_t i = 0; i < description->condition_count; i++)
        if (!description->conditions[i].first_input && self->conditions[i].inputs != self->inputs)
            return fail_ini(error, description->text, description->conditions[i].line,
                            "[condition %s] takes %zu of the scene's %zu inputs; give its first "
                            "with 'input = K', or give the other conditions an 'emitter'",
                            description->conditions[i].name, self->conditions[i].inputs,
                            self->inputs);
    for (size_t i = 0; i < description->stimulus_count; i++) {
        const scene_stimulus *entry = &description->stimuli[i];
        const size_t channels = sound_channels(self->stimuli[i].samples);
        if (entry->first_input ? entry->first_input - 1 + channels <= self->inputs
                               : channels == self->inputs)
            continue;
        const scene_condition *first = description->conditions;
        if (!description->path)
            return condition_check_channels(self->conditions->routes->filters, &first->rendering,
                                            entry->file, channels, error);
        return fail_ini(error, description->text, entry->line,
                        "[stimulus %s] has %zu channel%s, but the scene has %zu input%s; give one "
                        "channel per input, or an 'input = K' from which they fit",
                        entry->name, channels, channels == 1 ? "" : "s", self->inputs,
                        self->inputs == 1 ? "" : "s");
    }
    return true;
}

static bool make_delay_lines(loaded_scene *self, vahd_error *error)
{
    fdl_set_needs needs = {0};
    for (size_t i = 0; i < self->description->condition_count; i++)
        for (size_t k = 0; k < self->conditions[i].route_count; k++)
            if (self->conditions[i].routes[k].filters)
                fdl_set_needs_add(&needs, self->conditions[i].routes[k].filters);
    return (self->past = fdl_set_create(self->inputs, self->block, &needs, error));
}

static bool make_engines(loaded_scene *self, size_t index, vahd_error *error)
{
    const scene_condition *description = &self->description->conditions[index];
    loaded_condition *ready = &self->conditions[index];
    if (condition_has_distances(&description->rendering)) {
        route *way = ready->routes;
        if (!(way->stage = room_stage_create(description, way->filters, way->headphones, error)))
            return fail_in_ini(error, self->description->text, description->line);
        way->engine = room_stage_engine(way->stage);
        ready->walkable =
            (area){room_keys_have_walls(&description->room), {0, 0, 0}, description->room.size};
        ready->start = description->room.position;
        ready->rise = room_stage_rise(way->stage);
        return true;
    }
    for (route *way = ready->routes; way < ready->routes + ready->route_count; way++) {
        vahd_renderer_options chosen =
            condition_renderer_options(&description->rendering, self->block);
        chosen.workers =
            description->equaliser ? 0 : chosen.workers; /* one each would be a crowd */
        if (way->filters && !(way->engine = assembly_engine(way->filters, way->headphones, &chosen,
                                                            self->past, way->first_input, error))) {
            error_prefix(error, "%s",
                         description->equaliser ? description->equaliser
                                                : description->rendering.set.path);
            return fail_in_ini(error, self->description->text, description->line);
        }
    }
    return true;
}

/* The fade-in begins `delay` frames after the fade-out. */
static bool make_fades(loaded_scene *self, size_t fade, size_t delay, vahd_error *error)
{
    const size_t frames = delay + fade + self->block;
    if (!(self->fade_in = allocate(frames, sizeof(float), error)) ||
        !(self->fade_out = allocate(frames, sizeof(float), error)) ||
        (delay && !(self->fade_sum = allocate(frames, sizeof(float), error))))
        return false;
    for (size_t n = 0; n < frames; n++) {
        self->fade_out[n] = 1 - (float)fade_gain(n, fade);
        self->fade_in[n] = n < delay ? 0 : (float)fade_gain(n - delay, fade);
        if (delay)
            self->fade_sum[n] = self->fade_out[n] + self->fade_in[n];
    }
    return true;
}

size_t route_taps(const route *way)
{
    return (way->engine ? renderer_taps(way->engine) : 1) +
           (way->stage ? room_stage_taps(way->stage) : 0);
}

static bool time_switches(loaded_scene *self, vahd_error *error)
{
    const size_t fade = self->description->switch_fade;
    const size_t delay = self->description->switching == SWITCH_GAP ? fade : 0;
    if (!make_fades(self, fade, delay, error))
        return false;
    size_t longest = 0;
    for (size_t i = 0; i < self->description->condition_count; i++)
        for (size_t k = 0; k < self->conditions[i].route_count; k++) {
            const route *way = &self->conditions[i].routes[k];
            if (way->engine) {
                const size_t blocks = renderer_warm_up(way->engine) +
                                      (way->stage ? room_stage_warm_up(way->stage) : 0);
                self->warm_up = size_max(self->warm_up, blocks * self->block);
                longest = size_max(longest, route_taps(way));
            }
        }
    self->switch_frames = self->warm_up + delay + fade;
    self->settling_frames = self->warm_up + longest;
    return true;
}

static bool for_each(loaded_scene *self, size_t count,
                     bool (*step)(loaded_scene *, size_t, vahd_error *), vahd_error *error)
{
    for (size_t i = 0; i < count; i++)
        if (!step(self, i, error))
            return false;
    return true;
}

static bool prepare(loaded_scene *self, progress *listener, vahd_error *error)
{
    const scene *description = self->description;
    if (!check_readable(description, error) ||
        !(self->conditions =
              allocate(description->condition_count, sizeof *self->conditions, error)) ||
        !(self->stimuli =
              allocate(description->stimulus_count + 1, sizeof *self->stimuli, error)) ||
        !for_each(self, description->stimulus_count, load_stimulus, error) ||
        !for_each(self, description->stimulus_count, check_group_channels, error) ||
        !for_each(self, description->condition_count, load_condition, error) ||
        !check_inputs(self, error) || !make_delay_lines(self, error) ||
        !for_each(self, description->condition_count, make_engines, error) ||
        !levels_measure(self, listener, error))
        return false;
    assets_seal(self->files);
    return time_switches(self, error);
}

loaded_scene *loaded_scene_load(scene *description, double rate, size_t block,
                                const loaded_scene *other, progress *listener, vahd_error *error)
{
    loaded_scene *self = allocate(1, sizeof *self, error);
    if (!self) {
        scene_free(description);
        return NULL;
    }
    *self =
        (loaded_scene){description, scene_stamp_files(description), .rate = rate, .block = block};
    if ((self->files = assets_create(rate, block, other ? other->files : NULL, listener, error)) &&
        prepare(self, listener, error))
        return self;
    loaded_scene_free(self);
    return NULL;
}

scene *loaded_scene_unload(loaded_scene *self)
{
    scene *description = self->description;
    free(self->fade_in);
    free(self->fade_out);
    free(self->fade_sum);
    free(self->notes);
    for (size_t i = 0; self->conditions && i < self->description->condition_count; i++) {
        for (size_t k = 0; k < self->conditions[i].route_count; k++) {
            const route *way = &self->conditions[i].routes[k];
            renderer_free(way->stage ? NULL : way->engine);
            room_stage_free(way->stage);
        }
        free(self->conditions[i].routes);
        free(self->conditions[i].levels);
    }
    free(self->conditions);
    free(self->stimuli);
    fdl_set_free(self->past);
    assets_free(self->files);
    free(self);
    return description;
}

void loaded_scene_free(loaded_scene *self)
{
    if (self)
        scene_free(loaded_scene_unload(self));
}

static bool can_move(const loaded_scene *self, size_t input, bool in_distance)
{
    for (size_t i = 0; i < self->description->condition_count; i++) {
        const loaded_condition *ready = &self->conditions[i];
        const size_t first = ready->routes->first_input;
        if (ready->is_free_field && (ready->routes->stage || !in_distance) && input >= first &&
            input < first + ready->inputs)
            return true;
    }
    return false;
}

bool loaded_scene_can_move(const loaded_scene *self, size_t input)
{
    return can_move(self, input, false);
}

bool loaded_scene_has_distance(const loaded_scene *self, size_t input)
{
    return can_move(self, input, true);
}
