#include "doctor/doctor.h"
#include "checks/load_warnings.h"
#include "cli/progress_bar.h"
#include "cli/run_options.h"

#include <time.h>

static const setting doctor_settings[] = {
    {"output", "PAGE.html", "the page to write (vahd-doctor-DATE-TIME.html)", parse_text,
     .offset = offsetof(doctor_options, page)},
    {"seconds", "SECONDS", "how long to watch the load, and the tracker at rest (30)", parse_number,
     offsetof(doctor_options, seconds), .minimum = 1, .maximum = 3600},
    {"through", "INTO,BACK", "the JACK ports that a cable or a microphone joins, for the latency",
     parse_port_loop, .offset = offsetof(doctor_options, through)},
    {0},
};

bool command_doctor(int argc, char **argv, vahd_error *error)
{
    char dated[64];
    struct tm local;
    strftime(dated, sizeof dated, "vahd-doctor-%Y%m%d-%H%M%S.html",
             localtime_r(&(time_t){time(NULL)}, &local));
    doctor_options options = {dated, .seconds = 30};
    const usage spec = {
        .name = "vahd doctor",
        .synopsis = "[SCENE.ini] [OPTIONS]",
        .description = "Guides you through checks of the computer, the headphones and the tracker, "
                       "and writes the results on one page. Give it what you give 'vahd run'; it "
                       "ignores the options for OSC, logs and recordings. It asks before it makes "
                       "a sound, and sends nothing anywhere.",
        .example = "vahd doctor scene.ini --tracker auto",
        .groups = (setting_group[]){{doctor_settings, &options}, {0}},
    };
    load_warnings_enable();
    run_options given;
    bool done = run_options_read_any(&given, &spec, argc, argv, &options.has_scene, error) &&
                (has_ending(options.page, ".html") ||
                 fail_input(error, "%s: the page is HTML; end its name with .html", options.page));
    if (done) {
        options.run = given.daemon;
        done = doctor_run(&options, given.description, progress_bar(), error);
        given.description = NULL;
    }
    run_options_release(&given);
    return done;
}
