#include "cli/hrtf_job.h"
#include "design/hrtf/personal_head.h"

#include <stdio.h>

typedef struct {
    double width, depth; /* metres */
    head_model head;
    personal_report report;
} request;

static bool parse_metres(const setting *self, const char *text, void *field, vahd_error *error)
{
    return parse_number(self, text, field, error) || fail_within(error, "in metres");
}

static const setting settings[] = {
    {"head-width", "M", "from side to side, just in front of the ears, in metres", parse_metres,
     .offset = offsetof(request, width), .minimum = 0.08, .maximum = 0.25},
    {"head-depth", "M", "from the forehead to the back of the head, in metres", parse_metres,
     .offset = offsetof(request, depth), .minimum = 0.1, .maximum = 0.3},
    {"ear-forward", "M", "how far the ears lie before the sphere's centre (default 0.0094)",
     parse_metres, .offset = offsetof(request, head.ear_forward), .minimum = -0.04,
     .maximum = 0.04},
    {"ear-down", "M", "how far they lie below it (default 0.021)", parse_metres,
     .offset = offsetof(request, head.ear_down), .minimum = -0.04, .maximum = 0.04},
    {"itd", "onset|low-band",
     "match the sphere's ITD at the onsets (default), or by correlation below 1.2 kHz",
     parse_choice, .offset = offsetof(request, head.match),
     .choices = (const char *const[]){"onset", "low-band", NULL}},
    {"model-gain", "DB", "the sphere's gain at 0 Hz (default: the set's level at 0.5 to 1 kHz)",
     parse_number, .offset = offsetof(request, head.gain), .minimum = -100, .maximum = 20},
    {0},
};

static filter_set *make(const filter_set *hrirs, void *options, progress *listener,
                        vahd_error *error)
{
    request *self = options;
    return personal_set(hrirs, &self->head, &self->report, listener, error);
}

bool command_hrtf_personalise(int argc, char **argv, vahd_error *error)
{
    request self = {.head = {.ear_forward = 0.0094, .ear_down = 0.021, .gain = NAN}};
    hrtf_job job = {.title = "HRIRs with a listener's head", .make = make, .options = &self};
    const usage spec = {
        .name = "vahd hrtf personalise",
        .synopsis = "--hrir H.sofa --head-width M --head-depth M --output P.sofa [OPTIONS]",
        .description = "Gives a set the ITD of a sphere fitted to a listener's head, and that "
                       "sphere's magnitude below 250 Hz, blended into the measured one by 1 kHz.",
        .example = "vahd hrtf personalise --hrir kemar.sofa --head-width 0.152 --head-depth 0.196 "
                   "--output personal.sofa",
        .groups = (const setting_group[]){{hrtf_job_settings, &job}, {settings, &self}, {0}},
    };
    if (!arguments_parse(&spec, argc, argv, error) ||
        !argument_require(&spec, self.width > 0 ? &self : NULL, "--head-width", error) ||
        !argument_require(&spec, self.depth > 0 ? &self : NULL, "--head-depth", error))
        return false;
    self.head.radius = head_radius(self.width, self.depth);
    if (!hrtf_job_run(&job, &spec, argc, argv, error))
        return false;
    printf("head radius  %.1f mm\n", 1e3 * self.head.radius);
    printf("model gain   %+.1f dB\n", self.report.gain);
    printf("ITD change   %.0f us RMS, at most %.0f us, below 1.2 kHz\n", 1e6 * self.report.itd_rms,
           1e6 * self.report.itd_worst);
    return true;
}
