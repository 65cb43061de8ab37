/* vahd bench: times a scene on this machine, and says which period and mode to choose. */
#include "bench/survey.h"
#include "cli/json_output.h"
#include "cli/progress_bar.h"
#include "cli/run_options.h"

#include <stdio.h>

enum {
    JSON_VERSION = 1
};

static const char *mode_of(const period_timing *row)
{
    return row->mode == PARTITIONS_GROWING ? "growing" : "uniform";
}

static double milliseconds_of(const survey *found, const period_timing *row)
{
    return 1000 * (double)row->block / found->rate;
}

static void print_load(const period_load *load)
{
    if (load->periods)
        printf("  %7.1f %7.1f", 100 * load->mean, 100 * load->peak);
    else
        printf("  %7s %7s", "-", "-");
}

static const char *verdict_of(const period_timing *row)
{
    if (cpu_margin_suffices(row))
        return "fits";
    return cpu_margin(row) < 0 ? "too slow" : "tight";
}

static void print_advice(const survey *found)
{
    const period_choice choice = period_choose(found->rows, found->count);
    if (!choice.best) {
        printf("Nothing leaves %.0f %% of a period free. Try a longer period with --block, shorter "
               "responses or fewer inputs, and close other programs.\n",
               100 * (1 - MAX_PERIOD_LOAD));
        return;
    }
    printf("Choose a period of %zu frames (%.1f ms) or more, with --partitions %s.\n",
           choice.best->block, milliseconds_of(found, choice.best), mode_of(choice.best));
    if (choice.uniform && choice.uniform != choice.best)
        printf("Uniform partitions, with which the whole response follows the head at once, need "
               "%zu frames (%.1f ms).\n",
               choice.uniform->block, milliseconds_of(found, choice.uniform));
    puts("The sound card and the system may need a longer period: watch for xruns in a run.");
}

static void print_text(const survey *found)
{
    printf("Condition %s at %.0f Hz", found->condition, found->rate);
    if (*found->partner)
        printf(", switched with %s", found->partner);
    puts("; processor time in % of a period.\n");
    printf("%24s  %15s  %15s  %6s\n", "", "head moving", "switching", "all");
    printf("%6s %6s  %-9s  %7s %7s  %7s %7s  %6s  %8s\n", "frames", "ms", "mode", "mean", "99.9th",
           "mean", "99.9th", "cores", "headroom");
    for (const period_timing *row = found->rows; row < found->rows + found->count; row++) {
        printf("%6zu %6.1f  %-9s", row->block, milliseconds_of(found, row), mode_of(row));
        print_load(&row->moving);
        print_load(&row->switching);
        printf("  %6.1f  %8.0f  %s%s\n", 100 * row->moving.all_cores, 100 * cpu_margin(row),
               verdict_of(row), row->late ? ", workers late" : "");
    }
    putchar('\n');
    print_advice(found);
}

static json_t *load_json(const period_load *load)
{
    if (!load->periods)
        return json_null();
    return json_pack("{sI sf sf sf}", "periods", (json_int_t)load->periods, "mean", load->mean,
                     "p999", load->peak, "all_cores", load->all_cores);
}

static json_t *choice_json(const period_timing *row)
{
    return row ? json_pack("{sI ss}", "block", (json_int_t)row->block, "partitions", mode_of(row))
               : json_null();
}

static json_t *rows_json(const survey *found)
{
    json_t *rows = json_array();
    for (const period_timing *row = found->rows; row < found->rows + found->count; row++) {
        json_t *item = json_pack(
            "{sI ss so so sI sf sb}", "block", (json_int_t)row->block, "partitions", mode_of(row),
            "moving", load_json(&row->moving), "switching", load_json(&row->switching), "late",
            (json_int_t)row->late, "headroom", cpu_margin(row), "fits", cpu_margin_suffices(row));
        rows = json_output_append(rows, item);
    }
    return rows;
}

static bool print_json(const survey *found, vahd_error *error)
{
    const period_choice choice = period_choose(found->rows, found->count);
    json_t *root =
        json_pack("{ss si sf ss ss? so so so}", "format", "vahd-bench", "version", JSON_VERSION,
                  "rate", found->rate, "condition", found->condition, "switched_with",
                  *found->partner ? found->partner : NULL, "rows", rows_json(found), "choice",
                  choice_json(choice.best), "uniform_choice", choice_json(choice.uniform));
    return json_output_print(root, 6, "timings", error);
}

typedef struct {
    survey_options survey;
    bool json;
} bench_options;

#define FIELD(name) offsetof(bench_options, name)

static const setting bench_settings[] = {
    {"rate", "HZ", "the rate at which JACK will run (48000)", parse_number,
     .offset = FIELD(survey.rate), .minimum = 8000, .maximum = 384000},
    {"block", "N", "try only this period, in frames (32, 64 ... 1024)", parse_count,
     .offset = FIELD(survey.block), .minimum = VAHD_MIN_BLOCK, .maximum = VAHD_MAX_BLOCK},
    {"seconds", "S", "how long to time each period size and mode (0.5)", parse_number,
     .offset = FIELD(survey.seconds), .minimum = 0.01, .maximum = 3600},
    {"json", NULL, "print JSON", parse_switch, .offset = FIELD(json)},
    {0},
};

bool command_bench(int argc, char **argv, vahd_error *error)
{
    bench_options own = {.survey = {.rate = 48000, .seconds = 0.5}};
    const usage spec = {
        .name = "vahd bench",
        .synopsis = "[SCENE.ini] [--filters SET] [OPTIONS]",
        .description = "Times a scene's dearest condition on this machine, without JACK or sound: "
                       "at each period size, with uniform and growing partitions, the head moving "
                       "and during a switch. Prints the headroom and what to choose. Takes the "
                       "options of 'vahd run', and opens no tracker, port or output.",
        .example = "vahd bench config/kemar.ini --rate 44100",
        .groups = (setting_group[]){{bench_settings, &own}, {0}},
    };
    run_options options;
    survey found;
    bool done = run_options_read(&options, &spec, argc, argv, error);
    if (done) {
        done = survey_run(&found, options.description, &own.survey, progress_bar(), error);
        options.description = NULL;
    }
    run_options_release(&options);
    progress_bar_clear();
    if (done && !own.json)
        print_text(&found);
    return done && (!own.json || print_json(&found, error));
}
