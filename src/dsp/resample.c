#include "dsp/resample.h"

#include "core/memory.h"
#include "core/set_walk.h"
#include "dsp/onset_level.h"

#include <pthread.h>
#include <soxr.h>
#include <stdlib.h>
#include <string.h>

enum {
    MIN_RATE = 1000,
    MAX_RATE = 1000000,
    BATCH_SAMPLES = 1 << 20, /* not by the number of cores, on which no rounding may depend */
    /* In samples at the lower of the two rates: */
    RINGING = 160,  /* how far libsoxr's filter reaches to either side */
    KEPT_TAIL = 64, /* how much of that is kept after a response's end */
};

/* Designing libsoxr's filter takes longer than resampling a short response, so a batch of them
 * passes through one resampler, each in a slot of its own: silence, the response, silence. Slots
 * and their leading silence are whole numbers of samples at both rates, which keeps the timing
 * exact. */
typedef struct {
    size_t from, to;
} span;

typedef struct {
    const filter_set *set;
    filter_set *result;
    span period, lead, slot;
    size_t batch; /* pairs of responses */
    onset_folder folder;
} conversion;

typedef struct {
    const conversion *job;
    size_t first, end; /* responses */
    size_t fed;        /* samples */
} feeder;

bool resample_check_rate(double rate, vahd_error *error)
{
    return (rate >= MIN_RATE && rate <= MAX_RATE) ||
           fail_input(error, "%g Hz is no audio sample rate; give one from %d to %d Hz", rate,
                      MIN_RATE, MAX_RATE);
}

/* libsoxr sets up tables for the whole process as it designs a filter, hence the lock. */
static soxr_t create_resampler(double from_rate, double to_rate, size_t channels,
                               soxr_error_t *fault)
{
    static pthread_mutex_t designing = PTHREAD_MUTEX_INITIALIZER;
    const soxr_quality_spec_t spec =
        soxr_quality_spec(SOXR_VHQ, SOXR_ROLLOFF_NONE | SOXR_HI_PREC_CLOCK);
    pthread_mutex_lock(&designing);
    soxr_t resampler =
        soxr_create(from_rate, to_rate, (unsigned)channels, fault, NULL, &spec, NULL);
    pthread_mutex_unlock(&designing);
    return resampler;
}

static bool check_soxr(soxr_error_t fault, vahd_error *error)
{
    return !fault ||
           fail_system(error, "resampling failed: %s; convert the file beforehand", fault);
}

/* The shortest time that is a whole number of samples at both rates. */
static span common_period(double ratio)
{
    for (size_t from = 1;; from++) {
        const double to = (double)from * ratio;
        if (fabs(to - round(to)) < 1e-6)
            return (span){from, (size_t)round(to)};
    }
}

static span whole_periods(span period, size_t at_least)
{
    const size_t periods = divide_up(at_least, period.from);
    return (span){periods * period.from, periods * period.to};
}

static size_t feed(void *context, soxr_in_t *data, size_t wanted)
{
    static const float silence[256];
    feeder *self = context;
    const conversion *job = self->job;
    const size_t taps = job->set->shape.taps, lead = job->lead.from, end = lead + taps;
    const size_t response = self->first + self->fed / job->slot.from;
    const size_t offset = self->fed % job->slot.from;
    size_t count = size_min((offset < lead ? lead : job->slot.from) - offset, COUNT_OF(silence));
    *data = silence;
    if (response < self->end && offset >= lead && offset < end) {
        *data = job->set->samples + response * taps + (offset - lead);
        count = end - offset;
    }
    count = size_min(count, wanted);
    self->fed += count;
    return count;
}

static bool copy_scaled(float *to, const float *from, size_t count, float gain, vahd_error *error)
{
    bool finite = true;
    for (size_t n = 0; n < count; n++) {
        to[n] = gain * from[n];
        finite &= isfinite(to[n]);
    }
    return finite || fail_input(error, "its samples are too large to resample; scale them down");
}

static bool drain(soxr_t resampler, const feeder *source, vahd_error *error)
{
    const conversion *job = source->job;
    const set_shape shape = job->result->shape;
    const double ratio = shape.rate / job->set->shape.rate;
    float *slot = allocate(job->slot.to, sizeof *slot, error);
    onset_leveller leveller = {.band = fmin(1 / ratio, 1), .length = job->slot.to};
    bool ok = slot != NULL;
    for (size_t i = source->first; ok && i < source->end; i++) {
        const bool filled = soxr_output(resampler, slot, job->slot.to) == job->slot.to;
        /* libsoxr keeps amplitudes, but a filter's gain is the sum of its samples. */
        ok = check_soxr(filled ? NULL : "libsoxr ended early", error) &&
             onset_fold_level(&leveller, &job->folder, slot, job->lead.to, error) &&
             copy_scaled(job->result->samples + i * shape.taps, slot + job->lead.to, shape.taps,
                         (float)(1 / ratio), error);
    }
    onset_leveller_release(&leveller);
    free(slot);
    return ok;
}

static bool resample_batch(void *context, size_t index, size_t worker, vahd_error *error)
{
    (void)worker;
    const conversion *job = context;
    const size_t pairs = job->set->shape.positions * job->set->shape.inputs;
    feeder source = {job, EARS * index * job->batch,
                     EARS * size_min((index + 1) * job->batch, pairs), 0};
    soxr_error_t fault = NULL;
    soxr_t resampler =
        create_resampler((double)job->period.from, (double)job->period.to, 1, &fault);
    const bool ok = check_soxr(fault, error) &&
                    check_soxr(soxr_set_input_fn(resampler, feed, &source, 0), error) &&
                    drain(resampler, &source, error);
    soxr_delete(resampler);
    return ok;
}

static filter_set *resample_responses(filter_set *set, double rate, progress *listener,
                                      vahd_error *error)
{
    const double ratio = rate / set->shape.rate, stretch = fmax(1 / ratio, 1);
    const size_t ringing = (size_t)ceil(RINGING * stretch);
    conversion job = {.set = set,
                      .period = common_period(ratio),
                      .folder = onset_folder_design(fmin(1 / ratio, 1))};
    job.lead = whole_periods(job.period, ringing);
    job.slot = whole_periods(job.period, job.lead.from + set->shape.taps + ringing);
    job.batch = divide_up(BATCH_SAMPLES, EARS * job.slot.from);

    set_shape shape = set->shape;
    shape.rate = rate;
    /* Where a shared tail goes on, none of the ringing may be cut off. */
    const double taps = fmin((double)shape.taps + RINGING * stretch,
                             (double)filter_set_taps(set) + KEPT_TAIL * stretch);
    shape.taps = size_min((size_t)ceil(taps * ratio), job.slot.to - job.lead.to);
    if ((job.result = filter_set_create_like(set, shape, error)) &&
        set_walk_batches(set, job.batch, resample_batch, &job, listener, "resampling", error))
        return job.result;
    filter_set_free(job.result);
    return NULL;
}

filter_set *resample_set(filter_set *set, double rate, progress *listener, vahd_error *error)
{
    if (rate == set->shape.rate)
        return set;
    filter_set *result = NULL;
    if (resample_check_rate(set->shape.rate, error) && resample_check_rate(rate, error))
        result = resample_responses(set, rate, listener, error);
    if (result && set->late && !(result->late = resample_responses(set->late, rate, NULL, error))) {
        filter_set_free(result);
        result = NULL;
    }
    filter_set_free(set);
    return result;
}

/* in, out: [piece][channels]. After the signal's end, silence pushes out the rest. */
static bool pump(signal_pipe *ends, soxr_t resampler, float *in, float *out, size_t piece,
                 vahd_error *error)
{
    size_t unread = ends->from_frames, unwritten = ends->to_frames, used = piece;
    while (unread > 0 || unwritten > 0) {
        if (used == piece) {
            const size_t count = size_min(piece, unread);
            memset(in, 0, piece * ends->channels * sizeof *in);
            if (count > 0 && !ends->read(ends, in, count, error))
                return false;
            unread -= count;
            used = 0;
        }
        size_t taken = piece, made = piece;
        if (resampler && !check_soxr(soxr_process(resampler, in + used * ends->channels,
                                                  piece - used, &taken, out, piece, &made),
                                     error))
            return false;
        used += taken;
        made = size_min(made, unwritten);
        if (!ends->write(ends, resampler ? out : in, made, error))
            return false;
        unwritten -= made;
    }
    return true;
}

bool resample_pipe(signal_pipe *ends, vahd_error *error)
{
    const size_t piece = 4096, samples = piece * ends->channels;
    soxr_error_t fault = NULL;
    soxr_t resampler = NULL;
    if (ends->from_rate != ends->to_rate)
        resampler = create_resampler(ends->from_rate, ends->to_rate, ends->channels, &fault);
    float *buffers = allocate(2 * samples, sizeof *buffers, error);
    const bool ok = buffers && check_soxr(fault, error) &&
                    pump(ends, resampler, buffers, buffers + samples, piece, error);
    soxr_delete(resampler);
    free(buffers);
    return ok;
}
