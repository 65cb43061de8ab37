#include "support/scene_text.h"

#include <stdlib.h>
#include <string.h>

scene *scene_from_bytes(const void *bytes, size_t size, const char *folder, vahd_error *error)
{
    text_file *text = text_file_from_memory("s.ini", bytes, size, error);
    ini_file *file = text ? ini_file_parse(text, folder, error) : NULL;
    text_file_free(text);
    return file ? scene_from_ini(file, NULL, error) : NULL;
}

static bool same_text(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

#define SAME(member) (a->member == b->member)
#define SAME_OR_UNSET(field) (isnan(a->field) ? isnan(b->field) : SAME(field))
#define SAME_TEXT(member) same_text(a->member, b->member)

static bool same_rendering(const condition_options *a, const condition_options *b)
{
    bool same = SAME_TEXT(set.path) && SAME(set.emitter) && SAME(set.mirror) &&
                SAME(set.swap_ears) && SAME(set.layout) && SAME(set.front.yaw) &&
                SAME(set.distance) && SAME(set.shared_tail) && SAME_TEXT(set.list_columns) &&
                SAME_TEXT(headphones) && SAME(gain) && SAME(fade) && SAME(hysteresis) &&
                SAME(partitions) && SAME(early) && SAME(workers) && SAME(sources.count);
    for (size_t i = 0; same && i < a->sources.count; i++)
        same = SAME(sources.directions[i].azimuth) && SAME(sources.directions[i].elevation);
    return same;
}

static bool same_condition(const scene_condition *a, const scene_condition *b)
{
    return SAME_TEXT(name) && same_rendering(&a->rendering, &b->rendering) && SAME(tracking) &&
           SAME(first_input) && SAME_TEXT(equaliser) && SAME(reference) &&
           memcmp(&a->speakers, &b->speakers, sizeof a->speakers) == 0;
}

static bool same_stimulus(const scene_stimulus *a, const scene_stimulus *b)
{
    return SAME_TEXT(name) && SAME_TEXT(file) && SAME(burst) && SAME(gap) && SAME(bursts) &&
           SAME(gain) && SAME(ramp) && SAME(loop) && SAME(first_input);
}

static bool same_scene(const scene *a, const scene *b)
{
    bool same = SAME(condition_count) && SAME(stimulus_count) && SAME(first_stimulus) &&
                SAME(autoplay) && SAME(switch_fade) && SAME(button) && SAME(master_gain) &&
                SAME(ceiling) && SAME(match_loudness) && SAME_TEXT(connect_inputs) &&
                SAME_TEXT(connect_headphones) && SAME_TEXT(connect_speakers) &&
                SAME_OR_UNSET(calibration) && SAME_OR_UNSET(speaker_calibration) &&
                SAME_OR_UNSET(level) && SAME_OR_UNSET(max_level);
    for (size_t i = 0; same && i < a->condition_count; i++)
        same = same_condition(&a->conditions[i], &b->conditions[i]);
    for (size_t i = 0; same && i < a->stimulus_count; i++)
        same = same_stimulus(&a->stimuli[i], &b->stimuli[i]);
    return same;
}

bool scene_reads_back(const scene *description)
{
    char *text = scene_format(description, NULL);
    scene *again = text ? scene_from_bytes(text, strlen(text), "/elsewhere", NULL) : NULL;
    const bool same = again && same_scene(description, again);
    scene_free(again);
    free(text);
    return same;
}
