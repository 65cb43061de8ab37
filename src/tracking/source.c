#include "tracking/source.h"

#include "core/memory.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* The last takes every name, as a path. */
static const tracker_protocol *const protocols[] = {&network_protocol, &polhemus_protocol,
                                                    &natnet_protocol, &supperware_protocol,
                                                    &serial_protocol};

static bool check_options(const tracker_protocol *protocol, const tracker_options *options,
                          vahd_error *error)
{
    const struct {
        unsigned bit;
        bool is_given;
        const char *purpose;
    } limited[] = {
        {TAKES_MAPPING, options->mapping, "--tracker-mapping is for --tracker osc:PORT"},
        {TAKES_BAUD, options->baud, "--baud is for a serial tracker"},
        {TAKES_MODE, options->mode != TRACKER_MODE_KEPT,
         "--tracker-mode is for vahd's own serial tracker"},
        {TAKES_SENSOR, options->sensor, "--tracker-sensor is for polhemus, natnet and tascar"},
        {TAKES_UP, options->up != TRACKER_UP_DEFAULT, "--tracker-up is for natnet"},
        {TAKES_CABLE, options->cable != TRACKER_CABLE_KEPT, "--tracker-cable is for supperware"},
    };
    for (size_t i = 0; i < COUNT_OF(limited); i++)
        if (limited[i].is_given && !(protocol->takes & limited[i].bit))
            return fail_input(error, "%s, not for %s; leave it out", limited[i].purpose,
                              options->source);
    return true;
}

tracker_source *source_open(const tracker_options *options, vahd_error *error)
{
    const tracker_protocol *const *protocol = protocols;
    while (!(*protocol)->is_named(options->source))
        protocol++;
    tracker_source *self =
        check_options(*protocol, options, error) ? (*protocol)->open(options, error) : NULL;
    if (self)
        self->protocol = *protocol;
    return self;
}

void source_close(tracker_source *self)
{
    if (self)
        self->protocol->close(self);
}

bool source_name_is(const char *name, const char *word)
{
    const size_t length = strcspn(name, ":");
    return strlen(word) == length && strncmp(word, name, length) == 0;
}

void source_remark(tracker_source *self, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(self->remark, sizeof self->remark, format, arguments);
    va_end(arguments);
}

void source_clear_remark(tracker_source *self)
{
    self->remark[0] = '\0';
}

void source_saw_instead(tracker_source *self, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(self->instead, sizeof self->instead, format, arguments);
    va_end(arguments);
    /* It quotes foreign bytes, and goes to terminals and into JSON. */
    for (char *c = self->instead; *c; c++)
        if (*c < ' ' || *c > '~')
            *c = '?';
}
