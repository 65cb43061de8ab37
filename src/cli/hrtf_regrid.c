/* vahd hrtf regrid: a free-field set at other directions. */
#include "cli/angle_list.h"
#include "cli/hrtf_job.h"
#include "cli/progress_bar.h"
#include "core/memory.h"
#include "design/hrtf/regrid.h"
#include "formats/direction_table.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double notable_miss = 3; /* degrees */

typedef struct {
    size_t azimuths; /* per ring */
    angle_list elevations;
    const char *table, *model; /* paths */
    int mode;                  /* an interpolation_mode */
    angles *directions;        /* [count], from one of the above */
    size_t count;
} regrid_options;

#define FIELD(name) offsetof(regrid_options, name)

static const setting regrid_settings[] = {
    {"azimuths", "N", "a regular grid: directions per ring, evenly spaced from the front",
     parse_count, .offset = FIELD(azimuths), .minimum = 1, .maximum = 3600},
    {"elevations", "EL,...", "where those rings lie; also FROM:STEP:TO (default 0)",
     parse_angle_list, .offset = FIELD(elevations), .maximum = 90},
    {"directions", "D.csv", "instead: a table with the header azimuth,elevation, in degrees",
     parse_path, .offset = FIELD(table)},
    {"like", "OTHER.sofa", "instead: the directions of another free-field set", parse_path,
     .offset = FIELD(model)},
    {"interpolation", "MODE", "nearest or barycentric (default barycentric)", parse_choice,
     .offset = FIELD(mode), .choices = interpolation_names},
    {0},
};

/* A pole is one direction, not a ring. */
static angles *make_rings(const regrid_options *options, size_t *count, vahd_error *error)
{
    const size_t rings = size_max(options->elevations.count, 1);
    angles *directions = allocate(rings * options->azimuths, sizeof *directions, error);
    for (size_t ring = 0; directions && ring < rings; ring++) {
        const double elevation = options->elevations.values[ring];
        const size_t azimuths = fabs(elevation) >= 90 ? 1 : options->azimuths;
        for (size_t i = 0; i < azimuths; i++)
            directions[(*count)++] =
                (angles){wrap_degrees(360 * (double)i / (double)azimuths), elevation, 0};
    }
    return directions;
}

static angles *copy_grid(const char *path, size_t *count, vahd_error *error)
{
    filter_set *model = hrtf_load(path, progress_bar(), error);
    angles *directions = model ? allocate(model->shape.positions, sizeof *directions, error) : NULL;
    if (directions) {
        *count = model->shape.positions;
        memcpy(directions, model->grid, *count * sizeof *directions);
    }
    filter_set_free(model);
    return directions;
}

static bool find_directions(regrid_options *options, vahd_error *error)
{
    if ((options->azimuths > 0) + (options->table != NULL) + (options->model != NULL) != 1)
        return fail_input(error, "give the new grid by one of --azimuths, --directions and --like");
    if (options->elevations.count && !options->azimuths)
        return fail_input(error, "--elevations places the rings of --azimuths; leave it out");
    if (options->table)
        options->directions = direction_table_load(options->table, &options->count, error);
    else if (options->model)
        options->directions = copy_grid(options->model, &options->count, error);
    else
        options->directions = make_rings(options, &options->count, error);
    return options->directions;
}

static void warn_of_misses(const regrid_plan *plan)
{
    size_t count = 0;
    double largest = 0;
    for (size_t i = 0; i < plan->count; i++) {
        count += plan->points[i].from.miss > notable_miss;
        largest = fmax(largest, plan->points[i].from.miss);
    }
    if (count == 0)
        return;
    progress_bar_clear();
    fprintf(stderr,
            "vahd: warning: %zu of %zu directions get the response of one up to %.0f degrees "
            "away, since the set has none nearer\n",
            count, plan->count, largest);
}

static filter_set *regrid(const filter_set *hrirs, void *context, progress *listener,
                          vahd_error *error)
{
    const regrid_options *options = context;
    regrid_plan *plan = regrid_plan_onto(hrirs, options->directions, options->count, options->mode,
                                         listener, error);
    filter_set *set = plan ? regrid_run(plan, listener, error) : NULL;
    if (set)
        warn_of_misses(plan);
    regrid_plan_free(plan);
    return set;
}

bool command_hrtf_regrid(int argc, char **argv, vahd_error *error)
{
    regrid_options options = {.mode = INTERPOLATION_BARYCENTRIC};
    hrtf_job job = {.title = "HRIRs on another grid", .make = regrid, .options = &options};
    const setting_group groups[] = {{hrtf_job_settings, &job}, {regrid_settings, &options}, {0}};
    const usage spec = {
        .name = "vahd hrtf regrid",
        .synopsis = "--hrir H.sofa --output FILE.sofa (--azimuths N | --directions D.csv | --like "
                    "OTHER.sofa) [OPTIONS]",
        .description = "Interpolates a free-field set onto other directions, with arrival times "
                       "and magnitudes apart. A measured direction keeps its response.",
        .example = "vahd hrtf regrid --hrir hrirs.sofa --azimuths 72 --elevations -30:15:90 "
                   "--output regular.sofa",
        .groups = groups,
    };
    if (!arguments_parse(&spec, argc, argv, error) || !find_directions(&options, error))
        return false;
    job.other_input = options.table ? options.table : options.model;
    const bool done = hrtf_job_run(&job, &spec, argc, argv, error);
    free(options.directions);
    return done;
}
