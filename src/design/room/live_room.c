/* The geometry is worked out once per hop. Paths to the listener glide from one hop's delay and
 * gain to the next. The lines inside the network have whole lengths, as in sdn.c, and change length
 * by a crossfade over the hop, which cannot add energy to its loops. First reflections are read
 * from lines of their own, so that they follow the geometry as exactly as the direct sound. */
#include "design/room/live_room.h"

#include "core/acoustics.h"
#include "core/memory.h"
#include "design/room/room_responses.h"
#include "design/room/sdn_node.h"
#include "dsp/crossover.h"
#include "dsp/fade.h"
#include "dsp/gliding_delay.h"

#include <stdlib.h>
#include <string.h>

#define INLINE __attribute__((always_inline)) static inline

static const double hop_seconds = 0.005;
/* Seconds, of each of two low-passes in a row, which turn a tracker's steps into a steady walk. */
static const double smoothing = 0.01;
static const double highest_speed = 20; /* m/s */
/* Metres, or samples. A glide ends when it is this near. */
static const double arrived = 1e-7;

/* The lines of a source that hold one band-summed signal. */
enum {
    DIRECT,
    FIRST_ORDER,
    HIGHER_ORDERS = FIRST_ORDER + SURFACES,
    TAPS = HIGHER_ORDERS + SURFACES
};
/* Those that hold the bands: the source's, and then one from each node to each other. */
enum {
    BAND_LINES = 1 + SURFACES * (SURFACES - 1),
    /* The two more spread the lines over the sets of the cache. */
    BAND_OVERHANG = GLIDE_FRAMES + 2,
    LANES = sizeof(band_vector) / sizeof(float)
};

typedef struct {
    vector3 wanted, limited, smoothed, place;
} moving_point;

typedef struct {
    delay_tap taps[TAPS];
    size_t starts[SURFACES], lengths[SURFACES][SURFACES];
    size_t shortest; /* of all those, and at most GLIDE_FRAMES */
    float source_gains[SURFACES];
    double fractions[SURFACES]; /* of a sample, by which `starts` fall short */
    vahd_direction directions[1 + SURFACES];
} geometry;

typedef struct {
    vahd_direction direction;
    double distance;
    moving_point point;
    geometry from, to; /* of this hop */
    bool is_moving;
    offset_filter high_pass;
    crossover bands;
    float *lines;      /* [TAPS][size + GLIDE_OVERHANG] */
    float *band_lines; /* [BAND_LINES][size + BAND_OVERHANG][width] */
} source;

struct live_room {
    shoebox room;
    bool has_walls, has_avx2;
    /* Of a frame in the band lines: LANES, or 1 where all bands are absorbed alike. A vector then
     * holds successive frames in place of the bands. */
    size_t width;
    band_vector reflections[SURFACES];
    vector3 start;
    double min_distance, rate;
    size_t block, source_count, path_count;
    source *sources;
    moving_point listener;
    size_t hop, elapsed; /* frames */
    float *fade;         /* [hop] */
    line_cursor now, band_now;
    size_t line_bytes, uncleared; /* of `memory`, which holds all lines */
    char *memory;
    bool is_started;
    float *samples; /* [path_count][block] */
    float **paths;  /* [path_count], into them */
    glide_kernels kernels;
};

vector3 live_room_hold_inside(const shoebox *room, vector3 point, double clearance)
{
    return (vector3){fmin(fmax(point.x, clearance), room->size.x - clearance),
                     fmin(fmax(point.y, clearance), room->size.y - clearance),
                     fmin(fmax(point.z, clearance), room->size.z - clearance)};
}

void live_room_set_listener(live_room *self, vector3 metres)
{
    if (!isfinite(vector_length(metres)))
        metres = self->start;
    self->listener.wanted =
        self->has_walls ? live_room_hold_inside(&self->room, metres, LISTENER_CLEARANCE) : metres;
}

void live_room_move_source(live_room *self, size_t input, vahd_direction direction, double distance)
{
    source *moved = &self->sources[input];
    if (isfinite(direction.azimuth))
        moved->direction.azimuth = direction.azimuth;
    if (isfinite(direction.elevation))
        moved->direction.elevation = direction.elevation;
    if (isfinite(distance))
        moved->distance = fmin(fmax(distance, 0), LIVE_ROOM_REACH);
    const vector3 way = vector_from_direction(moved->direction.azimuth, moved->direction.elevation);
    const vector3 place = vector_add(self->start, vector_scale(way, moved->distance));
    moved->point.wanted =
        self->has_walls ? live_room_hold_inside(&self->room, place, SDN_CLEARANCE) : place;
}

/* By `share` of the way, and by `most` metres at most. */
static vector3 approach(vector3 from, vector3 to, double share, double most)
{
    const vector3 back = vector_subtract(from, to);
    const double way = vector_length(back);
    return way < arrived ? to : vector_subtract(from, vector_scale(back, fmin(share, most / way)));
}

/* Returns whether it has moved. */
static bool advance(const live_room *self, moving_point *point)
{
    if (!self->is_started)
        point->place = point->smoothed = point->limited = point->wanted;
    const double seconds = (double)self->hop / self->rate, share = seconds / (smoothing + seconds);
    const vector3 before = point->place;
    point->limited = approach(point->limited, point->wanted, 1, highest_speed * seconds);
    point->smoothed = approach(point->smoothed, point->limited, share, INFINITY);
    point->place = approach(point->place, point->smoothed, share, INFINITY);
    return vector_length(vector_subtract(before, point->place)) > 0;
}

static delay_tap make_tap(const live_room *self, double delay, double gain)
{
    return (delay_tap){fmin(fmax(delay, GLIDE_REACH), (double)(self->now.size - GLIDE_OVERHANG)),
                       gain};
}

static vahd_direction direction_of(vector3 ray)
{
    const angles seen = vector_direction(ray);
    return (vahd_direction){seen.yaw, seen.pitch};
}

/* Returns whether the result is final for these ends. */
static bool place_nodes(const live_room *self, sdn_ends ends, geometry *next)
{
    sdn_node nodes[SURFACES];
    bool is_final = true;
    for (size_t side = 0; side < SURFACES; side++) {
        const sdn_node node = nodes[side] = sdn_place_node(&self->room, side, ends, self->rate);
        const double path = vector_length(node.ray), bounded = fmax(path, self->min_distance);
        const double to_node = node.listener_gain * node.delay;
        /* This is a sawtooth during a walk, so it is followed slowly. */
        const double gap = to_node - (double)node.start - next->fractions[side];
        const bool is_near = !self->is_started || fabs(gap) < arrived;
        next->fractions[side] += is_near ? gap : gap / 10;
        is_final = is_final && is_near;
        next->taps[FIRST_ORDER + side] = make_tap(self, node.delay, 1 / bounded);
        next->taps[HIGHER_ORDERS + side] =
            make_tap(self, node.delay - to_node + next->fractions[side], node.listener_gain);
        next->starts[side] = size_max(node.start, 1);
        next->source_gains[side] = (float)(node.source_gain * path / bounded);
        next->directions[1 + side] = direction_of(node.ray);
        next->shortest = size_min(next->shortest, next->starts[side]);
        for (size_t other = 0; other < side; other++) {
            const size_t length = sdn_line_length(&nodes[other], &node, self->rate);
            next->lengths[side][other] = next->lengths[other][side] = length;
            next->shortest = size_min(next->shortest, length);
        }
    }
    return is_final;
}

static void begin_hop(live_room *self)
{
    const bool has_walked = advance(self, &self->listener);
    for (source *each = self->sources; each < self->sources + self->source_count; each++) {
        const bool has_moved = advance(self, &each->point) || has_walked;
        if (!has_moved && !each->is_moving && self->is_started)
            continue;
        geometry *next = &each->to;
        each->from = *next;
        const sdn_ends ends = {each->point.place, self->listener.place};
        const vector3 ray = vector_subtract(ends.source, ends.listener);
        const double path = vector_length(ray);
        next->taps[DIRECT] =
            make_tap(self, path * self->rate / SPEED_OF_SOUND, 1 / fmax(path, self->min_distance));
        next->directions[0] = path > 0 ? direction_of(ray) : next->directions[0];
        next->shortest = GLIDE_FRAMES;
        const bool is_final = !self->has_walls || place_nodes(self, ends, next);
        each->is_moving = has_moved || !is_final;
        if (!each->is_moving)
            each->from = *next;
    }
    self->is_started = true;
    self->elapsed = 0;
}

INLINE float *line_of(const live_room *self, const source *each, size_t tap)
{
    return each->lines + tap * (self->now.size + GLIDE_OVERHANG);
}

INLINE float *band_line_of(const live_room *self, const source *each, size_t index)
{
    return each->band_lines + index * (self->band_now.size + BAND_OVERHANG) * self->width;
}

INLINE size_t line_between(size_t from, size_t to)
{
    return 1 + from * (SURFACES - 1) + to - (to > from);
}

INLINE float sum_bands(const band_vector *bands)
{
    const band_vector v = *bands;
    return ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + v[3]);
}

/* Writes the source's bands, and what each surface reflects of them. */
INLINE void split_input(const live_room *self, source *each, const float *input, size_t frames,
                        size_t width)
{
    float *line = band_line_of(self, each, 0) + self->band_now.at * width;
    const size_t band_count = size_min(width, OCTAVE_BANDS);
    float planes[OCTAVE_BANDS][GLIDE_FRAMES];
    memset(planes, 0, band_count * sizeof *planes);
    for (size_t n = 0; n < frames; n++) {
        line[n * width] = (float)offset_filter_apply(&each->high_pass, input[n]);
        if (width > 1)
            crossover_split(&each->bands, line[n * width], (band_vector *)line + n);
        for (size_t band = 0; band < band_count; band++)
            planes[band][n] = line[n * width + band];
    }
    for (size_t side = 0; side < SURFACES; side++) {
        float sum[GLIDE_FRAMES] = {0};
        for (size_t band = 0; band < band_count; band++)
            for (size_t n = 0; n < GLIDE_FRAMES; n++)
                sum[n] += self->reflections[side][band] * planes[band][n];
        memcpy(line_of(self, each, FIRST_ORDER + side) + self->now.at, sum, frames * sizeof *sum);
    }
}

/* The first `count` lanes, or all. */
INLINE void store_lanes(float *to, const band_vector *from, size_t count)
{
    if (count >= LANES) {
        *(band_vector *)to = *from;
        return;
    }
    const band_vector copy = *from;
    memcpy(to, &copy, count * sizeof *to);
}

/* No line is shorter than `frames`, so the nodes can take their turns. */
INLINE void run_node(const live_room *self, const source *each, size_t side, size_t frames,
                     size_t width)
{
    const line_cursor now = self->band_now;
    const geometry *from = &each->from, *to = &each->to;
    const float *old[SURFACES], *next[SURFACES];
    float *leaving[SURFACES];
#pragma GCC unroll 6
    for (size_t other = 0; other < SURFACES; other++) {
        /* The node's own place among the six is taken by the line from the source. */
        const bool is_own = other == side;
        const float *line = band_line_of(self, each, is_own ? 0 : line_between(other, side));
        old[other] = line + width * line_cursor_before(now, is_own ? from->starts[side]
                                                                   : from->lengths[other][side]);
        next[other] = line + width * line_cursor_before(now, is_own ? to->starts[side]
                                                                    : to->lengths[other][side]);
        leaving[other] =
            is_own ? NULL : band_line_of(self, each, line_between(side, other)) + width * now.at;
    }
    const band_vector zero = {0};
    const band_vector reflection =
        width > 1 ? self->reflections[side] : zero + self->reflections[side][0];
    const float old_gain = from->source_gains[side], next_gain = to->source_gains[side];
    const float *fades = self->fade + self->elapsed;
    float *out = line_of(self, each, HIGHER_ORDERS + side) + self->now.at;
    for (size_t n = 0; n < frames; n += LANES / width) {
        const band_vector fade = width > 1 ? fades[n] - zero : *(const band_vector *)(fades + n);
        const size_t lanes = width > 1 ? LANES : frames - n;
        band_vector waves[SURFACES], scattered;
#pragma GCC unroll 6
        for (size_t other = 0; other < SURFACES; other++) {
            const band_vector was = *(const band_vector *)(old[other] + n * width);
            waves[other] = was + fade * (*(const band_vector *)(next[other] + n * width) - was);
        }
        const band_vector injected = waves[side] * (old_gain + fade * (next_gain - old_gain));
        sdn_scatter(side, &reflection, &injected, waves, &scattered);
#pragma GCC unroll 6
        for (size_t other = 0; other < SURFACES; other++)
            if (other != side)
                store_lanes(leaving[other] + n * width, &waves[other], lanes);
        scattered *= reflection;
        if (width > 1)
            out[n] = sum_bands(&scattered);
        else
            store_lanes(out + n, &scattered, lanes);
    }
}

INLINE delay_tap tap_at(const live_room *self, const source *each, size_t tap, size_t frame)
{
    const delay_tap from = each->from.taps[tap], to = each->to.taps[tap];
    const double share = (double)(long)frame / (double)(long)self->hop;
    return (delay_tap){from.delay + share * (to.delay - from.delay),
                       from.gain + share * (to.gain - from.gain)};
}

/* Copies what was just written at the start of a line to behind its end. */
INLINE void repeat_start(void *line, size_t item, line_cursor now, size_t overhang, size_t frames)
{
    if (now.at < overhang)
        memcpy((char *)line + (now.size + now.at) * item, (char *)line + now.at * item,
               size_min(frames, overhang - now.at) * item);
}

/* `width` is a constant, so that the compiler makes one version for each. */
INLINE void run_network(const live_room *self, source *each, const float *input, size_t frames,
                        size_t width)
{
    split_input(self, each, input, frames, width);
#pragma GCC unroll 6
    for (size_t side = 0; side < SURFACES; side++)
        run_node(self, each, side, frames, width);
    for (size_t line = 0; line < BAND_LINES; line++)
        repeat_start(band_line_of(self, each, line), width * sizeof(float), self->band_now,
                     GLIDE_FRAMES, frames);
}

INLINE void run_source(const live_room *self, size_t index, const float *input, size_t offset,
                       size_t frames)
{
    source *each = &self->sources[index];
    memcpy(line_of(self, each, DIRECT) + self->now.at, input, frames * sizeof *input);
    if (self->has_walls && self->width > 1)
        run_network(self, each, input, frames, LANES);
    else if (self->has_walls)
        run_network(self, each, input, frames, 1);
    for (size_t tap = 0; tap < (self->has_walls ? TAPS : 1); tap++) {
        float *line = line_of(self, each, tap);
        const size_t path =
            tap == DIRECT ? index : self->source_count + index * SURFACES + (tap - 1) % SURFACES;
        repeat_start(line, sizeof *line, self->now, GLIDE_OVERHANG, frames);
        glide_add(&self->kernels, line, self->now, tap_at(self, each, tap, self->elapsed),
                  tap_at(self, each, tap, self->elapsed + frames), self->paths[path] + offset,
                  frames);
    }
}

/* The same arithmetic in wider registers, and so the same bits. */
#ifdef __x86_64__
__attribute__((target("avx2")))
#endif
static void
run_source_wide(const live_room *self, size_t index, const float *input, size_t offset,
                size_t frames)
{
    run_source(self, index, input, offset, frames);
}

/* As many as pass no end of a block, a hop or a line. */
static size_t frames_at_once(const live_room *self, size_t offset)
{
    size_t frames = size_min(self->block - offset, self->hop - self->elapsed);
    frames = size_min(frames, self->now.size - self->now.at);
    frames = size_min(frames, self->band_now.size - self->band_now.at);
    for (const source *each = self->sources; each < self->sources + self->source_count; each++)
        frames = size_min(frames, size_min(each->from.shortest, each->to.shortest));
    return frames;
}

size_t live_room_clearing_frames(const live_room *self)
{
    return divide_up(self->band_now.size, self->block) * self->block;
}

const float *const *live_room_process(live_room *self, const float *const *inputs)
{
    memset(self->samples, 0, self->path_count * self->block * sizeof(float));
    if (self->uncleared) {
        const size_t blocks = live_room_clearing_frames(self) / self->block;
        const size_t bytes = size_min(self->uncleared, divide_up(self->line_bytes, blocks));
        self->uncleared -= bytes;
        memset(self->memory + self->uncleared, 0, bytes);
        return (const float *const *)self->paths;
    }
    for (size_t offset = 0, frames = 0; offset < self->block; offset += frames) {
        if (self->elapsed == self->hop || !self->is_started)
            begin_hop(self);
        frames = frames_at_once(self, offset);
        for (size_t i = 0; i < self->source_count; i++)
            if (self->has_avx2)
                run_source_wide(self, i, inputs[i] + offset, offset, frames);
            else
                run_source(self, i, inputs[i] + offset, offset, frames);
        self->elapsed += frames;
        self->now.at = (self->now.at + frames) % self->now.size;
        self->band_now.at = (self->band_now.at + frames) % self->band_now.size;
    }
    return (const float *const *)self->paths;
}

static void reset_filters(live_room *self)
{
    for (source *each = self->sources; each < self->sources + self->source_count; each++) {
        each->high_pass = offset_filter_start(self->rate);
        crossover_init(&each->bands, self->rate);
    }
}

void live_room_restart(live_room *self)
{
    if (!self->is_started)
        return;
    self->is_started = false;
    self->uncleared = self->line_bytes;
    reset_filters(self);
}

vahd_direction live_room_direction(const live_room *self, size_t path)
{
    if (path < self->source_count)
        return self->sources[path].to.directions[0];
    path -= self->source_count;
    return self->sources[path / SURFACES].to.directions[1 + path % SURFACES];
}

size_t live_room_paths(const live_room *self)
{
    return self->path_count;
}

/* Whole steps of GLIDE_FRAMES, so that the end of a line splits none. */
static size_t line_size(double metres, double rate)
{
    const size_t longest = (size_t)(metres * rate / SPEED_OF_SOUND) + GLIDE_OVERHANG;
    return (divide_up(longest, GLIDE_FRAMES) + 1) * GLIDE_FRAMES;
}

static bool make_lines(live_room *self, vahd_error *error)
{
    /* A first reflection is shorter than two diagonals. */
    const double diagonal = vector_length(self->room.size);
    self->now.size = line_size(2 * (self->has_walls ? diagonal : LIVE_ROOM_REACH), self->rate);
    self->band_now.size = line_size(diagonal, self->rate);
    const size_t bands = self->has_walls ? BAND_LINES * (self->band_now.size + BAND_OVERHANG) *
                                               self->width * sizeof(float)
                                         : 0;
    const size_t plain = (self->has_walls ? TAPS : 1) * (self->now.size + GLIDE_OVERHANG);
    self->line_bytes = self->source_count * (bands + plain * sizeof(float));
    if (!memory_check((double)self->line_bytes, error) ||
        !(self->memory = allocate(self->line_bytes, 1, error)))
        return false;
    float *plain_lines = (float *)(self->memory + self->source_count * bands);
    for (size_t i = 0; i < self->source_count; i++) {
        self->sources[i].band_lines = (float *)(self->memory + i * bands);
        self->sources[i].lines = plain_lines + i * plain;
    }
    return true;
}

live_room *live_room_create(const live_room_config *config, vahd_error *error)
{
    live_room *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    if ((self->has_walls = config->room != NULL))
        self->room = *config->room;
    self->width = shoebox_is_broadband(&self->room) ? 1 : LANES;
#ifdef __x86_64__
    self->has_avx2 = __builtin_cpu_supports("avx2");
#endif
    self->start = config->listener;
    self->min_distance = config->min_distance;
    self->rate = config->rate;
    self->block = config->block;
    self->source_count = config->source_count;
    self->path_count = self->source_count * (self->has_walls ? 1 + SURFACES : 1);
    self->hop = GLIDE_FRAMES * (size_t)ceil(hop_seconds * self->rate / GLIDE_FRAMES);
    if (!(self->sources = allocate(self->source_count, sizeof *self->sources, error)) ||
        !(self->fade = fade_table(self->hop, LANES, error)) ||
        !(self->samples = allocate(self->path_count * self->block, sizeof(float), error)) ||
        !(self->paths = allocate(self->path_count, sizeof(float *), error)) ||
        !make_lines(self, error)) {
        live_room_free(self);
        return NULL;
    }
    for (size_t path = 0; path < self->path_count; path++)
        self->paths[path] = self->samples + path * self->block;
    for (size_t side = 0; side < SURFACES; side++)
        sdn_reflection(&self->room, side, &self->reflections[side]);
    glide_kernels_init(&self->kernels);
    reset_filters(self);
    live_room_set_listener(self, self->start);
    for (size_t i = 0; i < self->source_count; i++)
        live_room_move_source(self, i, config->directions[i], config->distances[i]);
    return self;
}

void live_room_free(live_room *self)
{
    if (!self)
        return;
    free(self->sources);
    free(self->fade);
    free(self->samples);
    free((void *)self->paths);
    free(self->memory);
    free(self);
}
