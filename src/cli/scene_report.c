#include "cli/scene_report.h"

#include "cli/json_output.h"
#include "scene/assets.h"
#include "scene/generated.h"
#include "scene/level_limits.h"
#include "scene/scene_keys.h"

#include <jansson.h>
#include <stdlib.h>

/* Raised when a key of the JSON goes or changes its meaning; new keys may come at any time. */
enum {
    JSON_VERSION = 1
};

static const char *kind_of(const loaded_scene *loaded, size_t index)
{
    if (loaded->description->conditions[index].speakers.count)
        return "loudspeakers";
    if (room_keys_have_walls(&loaded->description->conditions[index].room))
        return "live room";
    return loaded->conditions[index].is_free_field ? "free-field" : "orientation";
}

/* In dB re a full-scale sine, at the master gain of the start. */
static double level_of(const loaded_scene *loaded, size_t index, size_t stimulus)
{
    return loaded->conditions[index].levels[stimulus] + loaded->description->master_gain;
}

static double seconds_of(const loaded_scene *loaded, size_t stimulus)
{
    return (double)sound_frames(loaded->stimuli[stimulus].samples) / loaded->rate;
}

static void print_span(const char *label, size_t first, size_t count)
{
    if (count == 1)
        printf("%s%zu", label, first + 1);
    else
        printf("%s%zu to %s%zu", label, first + 1, label, first + count);
}

static void print_stimulus(const loaded_scene *loaded, size_t index)
{
    const scene_stimulus *description = &loaded->description->stimuli[index];
    const cue *ready = &loaded->stimuli[index];
    char generated[200];
    generated_describe(description, generated, sizeof generated);
    printf("\nstimulus %zu: %s\n  %s\n  %.2f s%s, into ", index + 1, description->name,
           description->file ? description->file : generated, seconds_of(loaded, index),
           description->loop ? ", looped" : "");
    print_span("in_", ready->first_input, sound_channels(ready->samples));
    if (description->low_pass > 0)
        printf(", low-pass %g Hz", description->low_pass);
    printf(", gain %+.1f dB\n", description->gain);
}

static void print_levels(const loaded_scene *loaded, size_t index)
{
    const scene *description = loaded->description;
    for (size_t k = 0; k < description->stimulus_count; k++) {
        const double level = level_of(loaded, index, k);
        if (isnan(level))
            continue;
        printf("  level of %s: %.1f dBFS", description->stimuli[k].name, level);
        if (!isnan(description->calibration))
            printf(", %.1f dB SPL",
                   level + level_offset(description,
                                        description->conditions[index].speakers.count > 0));
        putchar('\n');
    }
}

static void print_files(const scene_condition *description, const route *way)
{
    if (description->rendering.set.path)
        printf("  %s\n  %zu positions of %zu taps, tracking %s\n", description->rendering.set.path,
               way->filters->shape.positions, way->filters->shape.taps,
               description->tracking ? "on" : "off");
    if (description->tracker_delay > 0)
        printf("  tracker delay %g ms\n", description->tracker_delay);
    if (description->rendering.headphones)
        printf("  headphones %s\n", description->rendering.headphones);
    for (size_t k = 0; k < description->speakers.count; k++)
        printf("  in_%zu to loudspeaker %zu\n", way[k].first_input + 1,
               description->speakers.numbers[k]);
    if (description->equaliser)
        printf("  equaliser %s\n", description->equaliser);
}

static void print_stage(const room_keys *room, const loaded_condition *ready)
{
    if (room_keys_have_walls(room))
        printf("  room of %g x %g x %g m, T30 up to %.2f s\n", room->size.x, room->size.y,
               room->size.z, room_stage_reverberation_time(ready->routes->stage));
    printf("  levels are for the listener at %.2f,%.2f,%.2f, and up to %.1f dB higher within %g m "
           "of a source\n",
           room->position.x, room->position.y, room->position.z, ready->rise, room->min_distance);
}

static void print_condition(const loaded_scene *loaded, size_t index)
{
    const scene_condition *description = &loaded->description->conditions[index];
    const loaded_condition *ready = &loaded->conditions[index];
    printf("\ncondition %zu: %s (%s)\n", index + 1, description->name, kind_of(loaded, index));
    print_files(description, ready->routes);
    print_span("  from in_", ready->routes->first_input, 1);
    printf(", %zu input%s, gain %+.1f dB", ready->inputs, ready->inputs == 1 ? "" : "s",
           description->rendering.gain);
    if (loaded->description->match_loudness && !description->speakers.count)
        printf(", matching gain %+.2f dB", ready->match_gain);
    putchar('\n');
    if (description->reference && (loaded->description->button == BUTTON_HOLD ||
                                   loaded->description->button == BUTTON_TOGGLE))
        printf("  the button leads to %s\n",
               loaded->description->conditions[description->reference - 1].name);
    if (ready->routes->stage)
        print_stage(&description->room, ready);
    print_levels(loaded, index);
}

void scene_report_print_text(const loaded_scene *loaded)
{
    const scene *description = loaded->description;
    const size_t frames = loaded->switch_frames;
    printf("scene        %s\n", description->path ? description->path : "from the command line");
    printf("loaded for   %.10g Hz, %zu frames a block\n", loaded->rate, loaded->block);
    printf("inputs       %zu\n", loaded->inputs);
    printf("outputs      2 ears, %zu loudspeaker%s\n", loaded->speakers,
           loaded->speakers == 1 ? "" : "s");
    printf("memory       %.2f MB of filters\n", assets_bytes(loaded->files) / 1e6);
    printf("switch       %s\n", switch_modes[description->switching]);
    printf("switch time  %zu frames (%.1f ms)\n", frames, 1000 * (double)frames / loaded->rate);
    printf("master gain  %+.1f dB, ceiling %.1f dBFS\n", description->master_gain,
           description->ceiling);
    if (!isnan(description->max_level))
        printf("max-level    %.1f %s\n", description->max_level, level_unit(description));
    for (size_t i = 0; i < loaded->note_count; i++)
        printf("note         %s\n", loaded->notes[i]);
    for (size_t i = 0; i < description->stimulus_count; i++)
        print_stimulus(loaded, i);
    for (size_t i = 0; i < description->condition_count; i++)
        print_condition(loaded, i);
}

/* Null for a NULL text, and for a path that is not UTF-8. */
static json_t *text_json(const char *text)
{
    json_t *value = json_string(text);
    return value ? value : json_null();
}

static json_t *number_json(double number)
{
    return isfinite(number) ? json_real(number) : json_null();
}

typedef json_t *item_maker(const loaded_scene *loaded, size_t owner, size_t index);

static json_t *list_json(const loaded_scene *loaded, size_t owner, size_t count, item_maker *make)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        if (json_array_append_new(list, make(loaded, owner, i)) != 0) {
            json_decref(list);
            return NULL;
        }
    return list;
}

static json_t *level_json(const loaded_scene *loaded, size_t owner, size_t index)
{
    const bool on_speakers = loaded->description->conditions[owner].speakers.count > 0;
    const double level = on_speakers ? NAN : level_of(loaded, owner, index);
    return json_pack("{ss so so}", "stimulus", loaded->description->stimuli[index].name, "dbfs",
                     number_json(level), "db_spl",
                     number_json(level + loaded->description->calibration));
}

static json_t *speaker_json(const loaded_scene *loaded, size_t owner, size_t index)
{
    return json_integer((json_int_t)loaded->description->conditions[owner].speakers.numbers[index]);
}

static json_t *condition_json(const loaded_scene *loaded, size_t owner, size_t index)
{
    (void)owner;
    const scene_condition *all = loaded->description->conditions, *description = &all[index];
    const loaded_condition *ready = &loaded->conditions[index];
    const set_shape shape = ready->routes->filters ? ready->routes->filters->shape : (set_shape){0};
    return json_pack(
        "{ss ss so so so so sI sI sI sI sb sf sf sf sf so so}", "name", description->name, "kind",
        kind_of(loaded, index), "filters", text_json(description->rendering.set.path), "headphones",
        text_json(description->rendering.headphones), "equaliser",
        text_json(description->equaliser), "speakers",
        list_json(loaded, index, description->speakers.count, speaker_json), "positions",
        (json_int_t)shape.positions, "taps", (json_int_t)shape.taps, "input",
        (json_int_t)ready->routes->first_input + 1, "inputs", (json_int_t)ready->inputs, "tracking",
        description->tracking && !description->speakers.count, "gain", description->rendering.gain,
        "match_gain", ready->match_gain, "rise", ready->rise, "tracker_delay_ms",
        description->tracker_delay, "reference",
        text_json(description->reference ? all[description->reference - 1].name : NULL), "levels",
        list_json(loaded, index, loaded->description->stimulus_count, level_json));
}

static json_t *stimulus_json(const loaded_scene *loaded, size_t owner, size_t index)
{
    (void)owner;
    const scene_stimulus *description = &loaded->description->stimuli[index];
    const cue *ready = &loaded->stimuli[index];
    return json_pack("{ss so sf sI sI sf sb}", "name", description->name, "file",
                     text_json(description->file), "seconds", seconds_of(loaded, index), "input",
                     (json_int_t)ready->first_input + 1, "channels",
                     (json_int_t)sound_channels(ready->samples), "gain", description->gain, "loop",
                     description->loop);
}

static json_t *note_json(const loaded_scene *loaded, size_t owner, size_t index)
{
    (void)owner;
    return text_json(loaded->notes[index]);
}

bool scene_report_print_json(const loaded_scene *loaded, vahd_error *error)
{
    const scene *description = loaded->description;
    const size_t notes = loaded->note_count;
    json_t *root = json_pack(
        "{ss si so sf sI sI sI sI sI sf sf so so so so}", "format", "vahd-check", "version",
        JSON_VERSION, "file", text_json(description->path), "rate", loaded->rate, "block",
        (json_int_t)loaded->block, "inputs", (json_int_t)loaded->inputs, "speakers",
        (json_int_t)loaded->speakers, "memory_bytes", (json_int_t)assets_bytes(loaded->files),
        "switch_frames", (json_int_t)loaded->switch_frames, "master_gain", description->master_gain,
        "ceiling", description->ceiling, "calibration", number_json(description->calibration),
        "conditions", list_json(loaded, 0, description->condition_count, condition_json), "stimuli",
        list_json(loaded, 0, description->stimulus_count, stimulus_json), "notes",
        list_json(loaded, 0, notes, note_json));
    json_object_set_new(root, "max_level", number_json(description->max_level));
    json_object_set_new(root, "level_gain", json_real(loaded->level_gain));
    json_object_set_new(root, "switch", json_string(switch_modes[description->switching]));
    return json_output_print(root, 10, "report", error);
}
