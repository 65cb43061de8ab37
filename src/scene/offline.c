#include "scene/offline.h"

#include "api/renderer.h"
#include "checks/load_warnings.h"
#include "core/console.h"
#include "core/coverage.h"
#include "core/decibel.h"
#include "core/memory.h"
#include "formats/sound_file.h"

#include <stdlib.h>
#include <string.h>

enum {
    BATCH_FRAMES = 4096 /* read and written at once, so that small blocks cost no system calls */
};

typedef struct {
    const offline_job *job;
    sound_reader *reader;
    sound_writer *writer;
    sound_shape input;
    vahd_renderer *loaded;
    size_t batch;          /* frames; whole blocks */
    float *incoming;       /* [batch][channels] */
    float *outgoing;       /* [batch][EARS] */
    float *planes;         /* [channels + EARS][block] */
    const float **sources; /* [channels], into `planes` */
    float peak;
    bool may_be_other;  /* the input is taken as AmbiX, and nothing says that it is */
    double energies[2]; /* of its orders 0 and 1 */
} rendering;

static bool load_renderer(rendering *self, progress *listener, vahd_error *error)
{
    if (condition_has_distances(self->job->condition))
        return fail_input(error, "--source: only 'vahd run' plays a source at a distance; give "
                                 "AZIMUTH,ELEVATION, or make a set with 'vahd room'");
    set_request request = self->job->condition->set;
    const filter_source source = {NULL, &request, self->input.rate, listener};
    const vahd_renderer_options options =
        condition_renderer_options(self->job->condition, self->job->block);
    if (!(self->loaded = vahd_renderer_assemble(&source, &options, error)))
        return false;
    if (!vahd_renderer_filters(self->loaded)->ambisonic_order ||
        request.ambisonics != AMBISONICS_UNSTATED)
        return true;
    self->may_be_other = !sound_file_is_fuma(self->job->input);
    if (self->may_be_other)
        return true;
    /* Only now is the set known to be a decoder. Others take an .amb file's channels as they are.
     */
    request.ambisonics = AMBISONICS_FUMA;
    vahd_renderer_free(self->loaded);
    return (self->loaded = vahd_renderer_assemble(&source, &options, error));
}

static const vector3 *listener_in(const offline_job *job, const trajectory_row *row)
{
    return job->head->has_places ? &row->place : job->position;
}

static bool check_listener(const rendering *self, vahd_error *error)
{
    const offline_job *job = self->job;
    const grid_index *grid = vahd_renderer_filters(self->loaded)->grid;
    const place_coverage places = coverage_of_places(grid);
    if (places.count == 1) {
        if (job->position)
            console_note(
                "warning: %s has one position of the listener, so --position changes nothing",
                job->condition->set.path);
        return true;
    }
    if (job->head->place_fault.status)
        return fail_input(error, "%s", job->head->place_fault.message);
    for (size_t i = 0; i < job->head->count; i++) {
        const vector3 *at = listener_in(job, &job->head->rows[i]);
        const double distance =
            at ? grid_index_place_distance(grid, grid_index_nearest_place(grid, *at), *at) : 0;
        if (at && distance > places.largest_step) {
            console_note("warning: the listener at %g, %g, %g is %.3g m from the nearest position "
                         "of %s, which plays there; 'vahd info' shows the measured area",
                         at->x, at->y, at->z, distance, job->condition->set.path);
            break;
        }
    }
    return true;
}

static bool open_files(rendering *self, progress *listener, vahd_error *error)
{
    const offline_job *job = self->job;
    self->reader = sound_reader_open(job->input, error);
    if (!self->reader)
        return false;
    self->input = sound_reader_shape(self->reader);
    const double duration = (double)self->input.frames / self->input.rate;
    trajectory_warn(job->head, duration);
    for (size_t i = 0; i < job->condition->sources.count; i++)
        if (job->sources[i])
            trajectory_warn(job->sources[i], duration);
    /* Before the set, which can take long to load: a mistyped folder should show at once. */
    self->writer = sound_writer_open(job->output, EARS, self->input.rate, error);
    if (!self->writer || !condition_check_interpolation(job->condition, error))
        return false;
    return load_renderer(self, listener, error) && check_listener(self, error) &&
           condition_check_channels(vahd_renderer_filters(self->loaded), job->condition, job->input,
                                    self->input.channels, error);
}

static bool allocate_buffers(rendering *self, vahd_error *error)
{
    const size_t block = self->job->block, channels = self->input.channels;
    self->batch = divide_up(BATCH_FRAMES, block) * block;
    self->incoming = allocate(self->batch * channels, sizeof(float), error);
    self->outgoing = allocate(self->batch * EARS, sizeof(float), error);
    self->planes = allocate((channels + EARS) * block, sizeof(float), error);
    self->sources = allocate(channels, sizeof(float *), error);
    if (!self->incoming || !self->outgoing || !self->planes || !self->sources)
        return false;
    for (size_t channel = 0; channel < channels; channel++)
        self->sources[channel] = self->planes + channel * block;
    return true;
}

/* Silence follows the input's end, while the filters ring out. */
static bool read_batch(rendering *self, size_t first, vahd_error *error)
{
    const size_t channels = self->input.channels;
    const size_t left = self->input.frames - size_min(first, self->input.frames);
    const size_t frames = size_min(self->batch, left);
    memset(self->incoming + frames * channels, 0,
           (self->batch - frames) * channels * sizeof(float));
    if (!sound_reader_read(self->reader, self->incoming, frames, error))
        return false;
    for (size_t n = 0; self->may_be_other && n < frames; n++)
        for (size_t channel = 0; channel < 4; channel++) {
            const double sample = self->incoming[n * channels + channel];
            self->energies[channel > 0] += sample * sample;
        }
    return true;
}

/* `offset` is the block's place in the batch that starts at frame `first`. */
static void render_block(rendering *self, size_t first, size_t offset)
{
    const size_t block = self->job->block, channels = self->input.channels;
    for (size_t channel = 0; channel < channels; channel++)
        for (size_t n = 0; n < block; n++)
            self->planes[channel * block + n] = self->incoming[(offset + n) * channels + channel];

    float *left = self->planes + channels * block, *right = left + block;
    const trajectory_row *row =
        trajectory_row_at(self->job->head, first + offset, self->input.rate);
    vahd_renderer_set_ypr(self->loaded, row->pose.yaw, row->pose.pitch, row->pose.roll);
    const vector3 *listener = listener_in(self->job, row);
    if (listener)
        vahd_renderer_set_position(self->loaded, listener->x, listener->y, listener->z);
    for (size_t i = 0; i < self->job->condition->sources.count; i++)
        if (self->job->sources[i]) {
            const angles at =
                trajectory_pose_at(self->job->sources[i], first + offset, self->input.rate);
            vahd_renderer_move_source(self->loaded, i, at.yaw, at.pitch);
        }
    vahd_renderer_process(self->loaded, self->sources, left, right);

    const float gain = (float)gain_from_decibels(self->job->condition->gain);
    for (size_t n = 0; n < block; n++) {
        self->outgoing[(offset + n) * EARS + EAR_LEFT] = gain * left[n];
        self->outgoing[(offset + n) * EARS + EAR_RIGHT] = gain * right[n];
    }
}

static bool write_batch(rendering *self, size_t first, size_t frames, vahd_error *error)
{
    for (size_t i = 0; i < frames * EARS; i++) {
        const float magnitude = fabsf(self->outgoing[i]);
        if (!isfinite(magnitude))
            return fail_input(error,
                              "%s: near frame %zu: the output overflows 32-bit floats; check the "
                              "levels of this file and of %s",
                              self->job->input, first + i / EARS, self->job->condition->set.path);
        if (magnitude > self->peak)
            self->peak = magnitude;
    }
    return sound_writer_write(self->writer, self->outgoing, frames, error);
}

static bool render_batches(rendering *self, progress *listener, vahd_error *error)
{
    const size_t total = self->input.frames + vahd_renderer_taps(self->loaded) - 1;
    for (size_t first = 0; first < total; first += self->batch) {
        const size_t frames = size_min(self->batch, total - first);
        if (!read_batch(self, first, error))
            return false;
        for (size_t offset = 0; offset < frames; offset += self->job->block)
            render_block(self, first, offset);
        if (!write_batch(self, first, frames, error))
            return false;
        progress_report(listener, "rendering", first + frames, total);
    }
    return true;
}

bool offline_render(const offline_job *job, progress *listener, float *peak, vahd_error *error)
{
    rendering self = {.job = job};
    bool done = open_files(&self, listener, error) && allocate_buffers(&self, error) &&
                render_batches(&self, listener, error);
    if (done && self.energies[0] > 0)
        load_warnings_tell(job->input,
                           ambisonic_convention_doubt(sqrt(self.energies[1] / self.energies[0])));
    if (done)
        done = sound_writer_finish(self.writer, error);
    else
        sound_writer_discard(self.writer);
    *peak = self.peak;
    free(self.incoming);
    free(self.outgoing);
    free(self.planes);
    free(self.sources);
    vahd_renderer_free(self.loaded);
    sound_reader_close(self.reader);
    return done;
}
