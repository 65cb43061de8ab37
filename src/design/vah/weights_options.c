#include "design/vah/weights.h"

#include <strings.h>

const char *const weights_method_names[] = {"constrained", "ls", "mixed", NULL};
const char *const weights_problem_names[] = {"extended", "thesis", NULL};
const char *const weights_relaxation_names[] = {"none", "contralateral", "wng", "wng-directions",
                                                NULL};

const weights_options weights_defaults = {
    .method = METHOD_CONSTRAINED,
    .taps = 512,
    .wng = 0,
    .max_td = 100,
    .min_sd = -1.5,
    .max_sd = 0.5,
    .alpha = 0.5,
    .relax = RELAX_NONE,
};

static bool parse_number_or_off(const setting *self, const char *text, void *field,
                                vahd_error *error)
{
    if (strcasecmp(text, "off") == 0) {
        *(double *)field = INFINITY;
        return true;
    }
    return parse_number(self, text, field, NULL) ||
           fail_input(error, "'%s' is neither off nor a number from %g to %g", text, self->minimum,
                      self->maximum);
}

#define FIELD(name) .offset = offsetof(weights_options, name)

const setting weights_settings[] = {
    {"method", "constrained|ls|mixed",
     "bounded distortion, least squares, or a blend with logarithmic error (constrained)",
     parse_choice, FIELD(method), .choices = weights_method_names},
    {"problem", "extended|thesis",
     "constrained: also fit head turns, sources in between and a diffuse field, or not (extended)",
     parse_choice, FIELD(problem), .choices = weights_problem_names},
    {"taps", "COUNT", "length of the filters, an even number (512)", parse_count, FIELD(taps),
     .minimum = 16, .maximum = 8192},
    {"wng", "DB", "least mean white noise gain (0)", parse_number, FIELD(wng), .minimum = -40,
     .maximum = 30},
    {"max-td", "MICROSECONDS|off", "largest temporal distortion below 2 kHz (100)",
     parse_number_or_off, FIELD(max_td), .minimum = 1, .maximum = 10000},
    {"min-sd", "DB", "lower bound of the spectral distortion (-1.5)", parse_number, FIELD(min_sd),
     .minimum = -40, .maximum = 0},
    {"max-sd", "DB", "upper bound of the spectral distortion (0.5)", parse_number, FIELD(max_sd),
     .minimum = 0, .maximum = 40},
    {"relax", "none|contralateral|wng|wng-directions",
     "what gives way where the spectral bounds cannot be met (none)", parse_choice, FIELD(relax),
     .choices = weights_relaxation_names},
    {"alpha", "SHARE", "of the logarithmic error in the mixed method, from 0 to 1 (0.5)",
     parse_number, FIELD(alpha), .minimum = 0, .maximum = 1},
    {0},
};

bool weights_options_check(const weights_options *options, vahd_error *error)
{
    if (options->taps % 2)
        return fail_input(error, "--taps: %zu is odd; use %zu", options->taps, options->taps + 1);
    if (options->min_sd >= options->max_sd)
        return fail_input(error, "--min-sd %g and --max-sd %g leave no room; move them apart",
                          options->min_sd, options->max_sd);
    if (options->relax != RELAX_NONE && options->method != METHOD_CONSTRAINED)
        return fail_input(error,
                          "--relax: the method %s has no spectral bounds to meet; leave it out, "
                          "or use --method constrained",
                          weights_method_names[options->method]);
    return true;
}

double weights_min_sd(const weights_options *options, relaxed_bounds bounds, vector3 seen,
                      size_t ear, double depth)
{
    /* The far side begins 20 degrees from the median plane, that angle included. */
    const double beyond = ear == EAR_LEFT ? -seen.y : seen.y;
    return options->min_sd - (beyond > sin(radians(19.99)) ? bounds.contralateral * depth : 0);
}

bool weights_use_direction(const weights_options *options, size_t direction)
{
    return options->relax != RELAX_WNG_DIRECTIONS || direction % 2 == 0;
}
