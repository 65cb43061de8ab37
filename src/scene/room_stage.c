#include "scene/room_stage.h"

#include "core/acoustics.h"
#include "core/decibel.h"
#include "core/memory.h"
#include "design/room/live_room.h"
#include "dsp/denormals.h"
#include "dsp/gliding_delay.h"

#include <stdlib.h>
#include <string.h>

/* Seconds. A room that rings longer is a slip, and its level would build up without a bound. */
static const double longest_time = 30;

struct room_stage {
    const condition_options *options;
    const filter_spectra *hrirs;
    shoebox walls;
    live_room_config config;
    double time; /* T30 */
    live_room *room;
    renderer *engine;
};

/* As in `vahd room`, a reverberation time is met for the first source. */
static bool fit_walls(room_stage *self, const room_keys *keys, vahd_error *error)
{
    double wanted[OCTAVE_BANDS] = {0}, times[OCTAVE_BANDS];
    self->walls.size = keys->size;
    self->config.room = &self->walls;
    if (!surface_settings_apply(&keys->surfaces, "", &self->walls, wanted, error))
        return false;
    for (size_t i = 0; i < self->config.source_count; i++) {
        const vahd_direction way = self->config.directions[i];
        const vector3 ray = vector_scale(vector_from_direction(way.azimuth, way.elevation),
                                         self->config.distances[i]);
        const sdn_ends ends = {vector_add(keys->position, ray), keys->position};
        if ((i == 0 && wanted[0] > 0 &&
             !sdn_set_reverberation_times(&self->walls, ends, wanted, error)) ||
            !sdn_reverberation_times(&self->walls, ends, times, error))
            return false;
        for (size_t band = 0; band < OCTAVE_BANDS; band++)
            self->time = fmax(self->time, times[band]);
        if (self->time > longest_time)
            return fail_input(error, "this room rings for more than %g s; absorb more",
                              longest_time);
    }
    return true;
}

static bool start(room_stage *self, const filter_spectra *headphones, vahd_error *error)
{
    static const vahd_direction ahead[MAX_INPUTS];
    if (!(self->room = live_room_create(&self->config, error)))
        return false;
    vahd_renderer_options chosen = condition_renderer_options(self->options, self->config.block);
    chosen.sources = ahead;
    chosen.source_count = live_room_paths(self->room);
    return (self->engine = assembly_engine(self->hrirs, headphones, &chosen, NULL, 0, error));
}

static bool check_fit(const scene_condition *description, const filter_spectra *hrirs,
                      vahd_error *error)
{
    const size_t most = MAX_INPUTS / (room_keys_have_walls(&description->room) ? 1 + SURFACES : 1);
    if (hrirs->shape.kind != SET_FREE_FIELD)
        return fail_input(error,
                          "%s holds head orientations, not source directions; a live room, or a "
                          "source with a distance, needs free-field HRIRs",
                          description->rendering.set.path);
    return description->rendering.sources.count <= most ||
           fail_input(error, "a live room takes up to %zu sources; use fewer", most);
}

room_stage *room_stage_create(const scene_condition *description, const filter_spectra *hrirs,
                              const filter_spectra *headphones, vahd_error *error)
{
    const room_keys *keys = &description->room;
    const direction_list *sources = &description->rendering.sources;
    room_stage *self =
        check_fit(description, hrirs, error) ? allocate(1, sizeof *self, error) : NULL;
    if (!self)
        return NULL;
    self->options = &description->rendering;
    self->hrirs = hrirs;
    self->config = (live_room_config){.listener = keys->position,
                                      .directions = sources->directions,
                                      .distances = sources->distances,
                                      .source_count = sources->count,
                                      .min_distance = keys->min_distance,
                                      .rate = hrirs->shape.rate,
                                      .block = hrirs->block};
    if ((!room_keys_have_walls(keys) || fit_walls(self, keys, error)) &&
        start(self, headphones, error))
        return self;
    room_stage_free(self);
    return NULL;
}

void room_stage_free(room_stage *self)
{
    if (!self)
        return;
    live_room_free(self->room);
    renderer_free(self->engine);
    free(self);
}

renderer *room_stage_engine(const room_stage *self)
{
    return self->engine;
}

double room_stage_reverberation_time(const room_stage *self)
{
    return self->time;
}

static double farthest(const room_stage *self)
{
    double distance = 0;
    for (size_t i = 0; i < self->config.source_count; i++)
        distance = fmax(distance, self->config.distances[i]);
    return distance;
}

/* To the last first reflection at most, and for a share of the reverberation time. */
static size_t frames_until(const room_stage *self, double share)
{
    const double path = fmax(farthest(self), 2 * vector_length(self->walls.size));
    return (size_t)((path / SPEED_OF_SOUND + share * self->time) * self->config.rate) + GLIDE_WIDTH;
}

size_t room_stage_taps(const room_stage *self)
{
    return frames_until(self, 1);
}

size_t room_stage_warm_up(const room_stage *self)
{
    return divide_up(live_room_clearing_frames(self->room) + frames_until(self, 0.5) +
                         self->hrirs->shape.taps,
                     self->config.block);
}

double room_stage_rise(const room_stage *self)
{
    return decibels_from_gain(farthest(self) / self->config.min_distance);
}

bool room_stage_response(const room_stage *self, size_t input, size_t taps, float *ears,
                         vahd_error *error)
{
    const size_t block = self->config.block;
    room_stage alone = {self->options, self->hrirs, .config = self->config};
    alone.config.directions += input;
    alone.config.distances += input;
    alone.config.source_count = 1;
    float *samples = allocate((1 + EARS) * block, sizeof *samples, error);
    const bool good = samples && start(&alone, NULL, error);
    const uint64_t mode = denormals_flush();
    for (size_t first = 0; good && first < taps; first += block) {
        samples[0] = first == 0;
        room_stage_render(&alone, (const float *[]){samples}, self->config.listener,
                          samples + block, samples + 2 * block);
        for (size_t ear = 0; ear < EARS; ear++)
            memcpy(ears + ear * taps + first, samples + (1 + ear) * block,
                   size_min(block, taps - first) * sizeof *ears);
    }
    denormals_restore(mode);
    live_room_free(alone.room);
    renderer_free(alone.engine);
    free(samples);
    return good;
}

void room_stage_render(room_stage *self, const float *const *inputs, vector3 listener, float *left,
                       float *right)
{
    live_room_set_listener(self->room, listener);
    const float *const *paths = live_room_process(self->room, inputs);
    for (size_t path = 0; path < live_room_paths(self->room); path++)
        renderer_move_source(self->engine, path, live_room_direction(self->room, path));
    renderer_process(self->engine, paths, left, right);
}

void room_stage_move_source(room_stage *self, size_t input, vahd_direction direction,
                            double distance)
{
    live_room_move_source(self->room, input, direction, distance);
}

void room_stage_restart(room_stage *self)
{
    live_room_restart(self->room);
}
