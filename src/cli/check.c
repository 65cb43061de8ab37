/* vahd check: loads a scene as `vahd run` would, and describes it. */
#include "checks/load_warnings.h"
#include "cli/progress_bar.h"
#include "cli/run_options.h"
#include "cli/scene_report.h"
#include "listening/listen.h"
#include "scene/level_limits.h"

typedef struct {
    double rate;
    size_t block;
    bool json;
} check_options;

static const setting check_settings[] = {
    {"rate", "HZ", "the JACK server's rate (48000)", parse_number,
     .offset = offsetof(check_options, rate), .minimum = 8000, .maximum = 384000},
    {"block", "N", "its frames per period (256)", parse_count,
     .offset = offsetof(check_options, block), .minimum = VAHD_MIN_BLOCK,
     .maximum = VAHD_MAX_BLOCK},
    {"json", NULL, "print JSON", parse_switch, .offset = offsetof(check_options, json)},
    {0},
};

static void print_warning(warning_sink *sink, const char *text)
{
    (void)sink;
    fprintf(stderr, "vahd: warning: %s\n", text);
}

static bool check_levels(const loaded_scene *loaded, vahd_error *error)
{
    if (!level_check(level_setting_at_start(loaded), error))
        return false;
    level_warn_of_scene(loaded, loaded->description->master_gain, &(warning_sink){print_warning});
    return true;
}

bool command_check(int argc, char **argv, vahd_error *error)
{
    check_options own = {.rate = 48000, .block = 256};
    const usage spec = {
        .name = "vahd check",
        .synopsis = "SCENE.ini [OPTIONS]",
        .description = "Loads a scene and all its files as 'vahd run' would, but without JACK. "
                       "Prints its conditions, stimuli, ports, memory, switch time and levels. "
                       "Takes the options of 'vahd run', and opens no tracker, port or output.",
        .example = "vahd check config/kemar.ini --rate 44100",
        .groups = (setting_group[]){{check_settings, &own}, {0}},
    };
    load_warnings_enable();
    run_options options;
    loaded_scene *loaded = NULL;
    if (run_options_read(&options, &spec, argc, argv, error) &&
        test_file_set_scene_defaults(options.description, error)) {
        loaded = loaded_scene_load(options.description, own.rate, own.block, NULL, progress_bar(),
                                   error);
        options.description = NULL;
    }
    progress_bar_clear();
    size_t trials = 0;
    bool is_upper_bound = false;
    const bool done = loaded && check_levels(loaded, error) &&
                      (!test_file_is_test(loaded->description) ||
                       listen_check(loaded, &trials, &is_upper_bound, error)) &&
                      (!own.json || scene_report_print_json(loaded, error));
    if (done && !own.json)
        scene_report_print_text(loaded);
    if (done && !own.json && trials)
        printf("trials       %s%zu\n", is_upper_bound ? "at most " : "", trials);
    loaded_scene_free(loaded);
    run_options_release(&options);
    return done;
}
