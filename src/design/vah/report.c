#include "design/vah/report.h"

#include "core/memory.h"
#include "core/parallel.h"

#include <stdlib.h>

enum {
    LEAST_SIZE = 2048,
    POINTS_PER_TAP = 4
};

const double report_band_edges[REPORT_BANDS + 1] = {170, 4500, 8000, 16000};

typedef struct {
    distortion *measured;
    distortion_statistics *spectrum; /* [bins] */
} worker_state;

typedef struct {
    design_report *report;
    distortion_setup setup;
    worker_state workers[MAX_WORKERS];
} evaluation;

/* Half the sample rate is left out: a real filter has no phase to choose there. */
static size_t bins_up_to(const evaluation_grid *grid, double frequency)
{
    const size_t end = size_min((size_t)(frequency / grid->spacing) + 1, grid->size / 2);
    return end > grid->first ? end - grid->first : 0;
}

static evaluation_grid choose_grid(const set_shape *shape)
{
    evaluation_grid grid = {.size = LEAST_SIZE};
    while (grid.size < POINTS_PER_TAP * shape->taps)
        grid.size *= 2;
    grid.spacing = shape->rate / grid.size;
    grid.first = (size_t)ceil(report_band_edges[0] / grid.spacing);
    grid.bins = bins_up_to(&grid, report_band_edges[REPORT_BANDS]);
    grid.td_bins = bins_up_to(&grid, WEIGHTS_TD_LIMIT);
    return grid;
}

static distortion_statistics *empty_statistics(size_t count, vahd_error *error)
{
    distortion_statistics *statistics = allocate(count, sizeof *statistics, error);
    for (size_t i = 0; statistics && i < count; i++)
        statistics[i] = STATISTICS_EMPTY;
    return statistics;
}

static void summary_clear(report_summary *self)
{
    self->all = STATISTICS_EMPTY;
    for (size_t band = 0; band < REPORT_BANDS; band++)
        self->bands[band] = STATISTICS_EMPTY;
}

static void summary_add(report_summary *self, double frequency, const distortion_statistics *part)
{
    size_t band = 0;
    while (band + 1 < REPORT_BANDS && frequency > report_band_edges[band + 1])
        band++;
    statistics_add(&self->bands[band], part);
    statistics_add(&self->all, part);
}

static bool evaluate_orientation(void *context, size_t position, size_t worker, vahd_error *error)
{
    evaluation *self = context;
    const evaluation_grid *grid = &self->setup.grid;
    worker_state *own = &self->workers[worker];
    if (!own->measured) {
        own->measured = distortion_create(&self->setup, error);
        own->spectrum = own->spectrum ? own->spectrum : empty_statistics(grid->bins, error);
    }
    if (!own->measured || !own->spectrum ||
        !distortion_measure(own->measured, &self->setup, position, error))
        return false;
    report_summary *summary = &self->report->orientations[position];
    summary_clear(summary);
    for (size_t bin = 0; bin < grid->bins; bin++) {
        const distortion_statistics part =
            statistics_of_bin(own->measured, &self->setup, &self->report->bounds, bin);
        summary_add(summary, evaluation_frequency(grid, bin), &part);
        statistics_add(&own->spectrum[bin], &part);
    }
    return true;
}

/* Adds up the workers' shares, and frees them. */
static void collect(evaluation *self)
{
    design_report *report = self->report;
    for (worker_state *own = self->workers; own < self->workers + MAX_WORKERS; own++) {
        for (size_t bin = 0; own->spectrum && bin < report->grid.bins; bin++)
            statistics_add(&report->spectrum[bin], &own->spectrum[bin]);
        distortion_free(own->measured);
        free(own->spectrum);
    }
    summary_clear(&report->summary);
    for (size_t bin = 0; bin < report->grid.bins; bin++)
        summary_add(&report->summary, evaluation_frequency(&report->grid, bin),
                    &report->spectrum[bin]);
}

typedef double interest_function(const design_report *report, size_t position);

static double nearness_to_front(const design_report *report, size_t position)
{
    const angles head = report->subject.design->filters->grid[position];
    return -hypot(head.yaw, head.pitch);
}

static double cells_outside_sd(const design_report *report, size_t position)
{
    const distortion_statistics *all = &report->orientations[position].all;
    return (double)(all->cells - all->cells_sd);
}

static double worst_td(const design_report *report, size_t position)
{
    return report->orientations[position].all.worst_td;
}

/* Keeps the first of the most interesting orientations, unless it is kept already. */
static bool add_detail(const evaluation *self, const char *reason, interest_function *interest,
                       vahd_error *error)
{
    design_report *report = self->report;
    size_t best = 0;
    for (size_t position = 1; position < report->subject.design->filters->shape.positions;
         position++)
        if (interest(report, position) > interest(report, best))
            best = position;
    for (size_t i = 0; i < report->detail_count; i++)
        if (report->details[i].measured->position == best)
            return true;
    distortion *measured = distortion_create(&self->setup, error);
    if (!measured)
        return false;
    report->details[report->detail_count++] = (report_detail){reason, measured};
    return distortion_measure(measured, &self->setup, best, error);
}

static bool evaluate(design_report *report, progress *listener, vahd_error *error)
{
    const report_subject *subject = &report->subject;
    double complex *spectra = steering_spectra(subject->array, report->grid.size, error);
    if (!spectra)
        return false;
    evaluation self = {.report = report,
                       .setup = {subject->design->filters, subject->design->delay, subject->wanted,
                                 subject->array, report->grid, subject->array->directions,
                                 spectra}};
    bool ok = parallel_run(evaluate_orientation, &self, subject->design->filters->shape.positions,
                           listener, "checking the filters", error);
    collect(&self);
    ok = ok && add_detail(&self, "front", nearness_to_front, error) &&
         add_detail(&self, "worst_sd", cells_outside_sd, error) &&
         add_detail(&self, "worst_td", worst_td, error);
    free(spectra);
    return ok;
}

static report_relaxation count_relaxation(const weights *design, float asked_wng)
{
    const set_shape *shape = &design->filters->shape;
    report_relaxation self = {.loosest.wng = asked_wng};
    for (size_t i = 0; i < shape->positions * EARS * design->bins; i++) {
        const double frequency = shape->rate / 2 * (i % design->bins) / (design->bins - 1);
        if (frequency < report_band_edges[0] || frequency > report_band_edges[REPORT_BANDS])
            continue;
        const relaxed_bounds bounds = design->bounds[i];
        self.bins++;
        self.wng_bins += bounds.wng < asked_wng;
        self.contralateral_bins += bounds.contralateral > 0;
        self.loosest.wng = fminf(self.loosest.wng, bounds.wng);
        self.loosest.contralateral = fmaxf(self.loosest.contralateral, bounds.contralateral);
    }
    return self;
}

design_report *design_report_create(const report_subject *subject, progress *listener,
                                    vahd_error *error)
{
    const filter_set *filters = subject->design->filters;
    const weights_options *options = subject->options;
    design_report *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->subject = *subject;
    self->bounds =
        (report_bounds){options->wng, options->min_sd, options->max_sd, 1e-6 * options->max_td};
    self->grid = choose_grid(&filters->shape);
    self->relaxation = count_relaxation(subject->design, (float)options->wng);
    self->match =
        target_describe(subject->wanted, subject->array, filters->grid, filters->shape.positions);
    self->orientations = allocate(filters->shape.positions, sizeof *self->orientations, error);
    self->spectrum = empty_statistics(self->grid.bins, error);
    if (self->orientations && self->spectrum && evaluate(self, listener, error) &&
        band_measures_take(&self->in_bands, filters, subject->array, subject->wanted,
                           self->grid.size, listener, error))
        return self;
    design_report_free(self);
    return NULL;
}

void design_report_free(design_report *self)
{
    if (!self)
        return;
    for (size_t i = 0; i < self->detail_count; i++)
        distortion_free(self->details[i].measured);
    free(self->orientations);
    free(self->spectrum);
    free(self);
}
