#include "listening/listen.h"

#include "checks/load_warnings.h"
#include "cli/progress_bar.h"
#include "cli/run_options.h"

static const setting listen_settings[] = {
    {"results", "DIR", "where each subject gets a folder", parse_text,
     .offset = offsetof(listen_options, who.results)},
    {"http-port", "PORT", "of the pages (7180); 0 takes a free port", parse_count,
     .offset = offsetof(listen_options, http_port), .maximum = 65535},
    {"seed", "N", "of the random orders (drawn afresh)", parse_count,
     .offset = offsetof(listen_options, who.seed), .minimum = 1, .maximum = UINT32_MAX},
    {"row", "N", "of the Latin square (the number that ends the ID)", parse_count,
     .offset = offsetof(listen_options, who.row), .minimum = 1, .maximum = 1e9},
    {0},
};

bool command_listen(int argc, char **argv, vahd_error *error)
{
    listen_options own = {.http_port = 7180};
    const usage spec = {
        .name = "vahd listen",
        .synopsis = "TEST.ini --subject ID --results DIR [OPTIONS]",
        .description = "Runs a listening test: renders as 'vahd run' does, and prints the "
                       "addresses of the participant's and the experimenter's pages. Answers and a "
                       "run log go to DIR/ID. The same command resumes a test that was cut short.",
        .example = "vahd listen config/rating.ini --subject p01 --results results",
        .groups = (setting_group[]){{listen_settings, &own}, {0}},
    };
    load_warnings_enable();
    run_options options;
    bool done = run_options_read(&options, &spec, argc, argv, error);
    own.who.subject = done ? scene_overrides_subject(options.overrides) : NULL;
    done = done && argument_require(&spec, options.description->path, "TEST.ini", error) &&
           argument_require(&spec, own.who.subject, "--subject", error) &&
           argument_require(&spec, own.who.results, "--results", error) &&
           test_file_set_scene_defaults(options.description, error);
    if (done && options.daemon.log)
        done = fail_input(error, "a test keeps its log with its results; leave out 'log'");
    /* OSC has no password and names the conditions, so letting a tablet in must not open it. */
    if (!options.daemon.osc_bind)
        options.daemon.osc_bind = "127.0.0.1";
    if (done) {
        done = listen_run(&own, options.daemon, options.description, progress_bar(), error);
        options.description = NULL;
    }
    run_options_release(&options);
    return done;
}
