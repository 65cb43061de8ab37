/* Connecting our ports with those of other clients, and keeping them connected. */
#include "core/clock.h"
#include "core/memory.h"
#include "jack/backend_parts.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double survey_interval = 0.05; /* seconds between two looks at the connections */

void backend_tend(backend *self)
{
    const double now = clock_seconds();
    if (now < self->surveyed_at + survey_interval)
        return;
    self->surveyed_at = now;
    const port_list *const lists[] = {&self->inputs, &self->outputs, &self->poses};
    for (size_t k = 0; k < COUNT_OF(lists); k++)
        for (size_t i = 0; i < lists[k]->count && !self->is_gone; i++)
            patchbay_note(&self->cables, lists[k]->ports[i], now);
    if (!self->is_gone && patchbay_settle(&self->cables, self->client, now))
        self->unsettled_periods = SETTLING_PERIODS;
}

/* In place of our earlier connection, whose signal would add to the new one. "" makes none. */
static bool connect_port(backend *self, port_list *list, size_t index, const char *other,
                         vahd_error *error)
{
    const char *name = jack_port_name(list->ports[index]);
    const bool is_input = list == &self->inputs;
    char *earlier = list->partners[index];
    if (earlier && strcmp(earlier, other) != 0) {
        const char *source = is_input ? earlier : name, *sink = is_input ? name : earlier;
        jack_disconnect(self->client, source, sink);
        patchbay_forget(&self->cables, source, sink);
    }
    free(earlier);
    list->partners[index] = *other ? copy_text(other, NULL) : NULL;
    const int result =
        *other ? jack_connect(self->client, is_input ? other : name, is_input ? name : other) : 0;
    return result == 0 || result == EEXIST ||
           fail_system(error, "cannot connect %s with '%s'; jack_lsp lists the ports", name, other);
}

static bool connect_playback(backend *self, vahd_error *error)
{
    /* By name where that works: a search of jackd2's ports maps 70 MB of its memory into ours. */
    static const char *const usual[EARS] = {"system:playback_1", "system:playback_2"};
    if (jack_port_by_name(self->client, usual[0]) && jack_port_by_name(self->client, usual[1]))
        return connect_port(self, &self->outputs, EAR_LEFT, usual[0], error) &&
               connect_port(self, &self->outputs, EAR_RIGHT, usual[1], error);
    const char **playback = jack_get_ports(self->client, NULL, JACK_DEFAULT_AUDIO_TYPE,
                                           JackPortIsPhysical | JackPortIsInput);
    bool done = playback && playback[0] && playback[1];
    for (size_t ear = 0; done && ear < EARS; ear++)
        done = connect_port(self, &self->outputs, ear, playback[ear], NULL);
    jack_free((void *)playback);
    return done || fail_system(error, "JACK offers no two playback ports; connect out_left and "
                                      "out_right yourself");
}

static bool connect_list(backend *self, port_list *list, size_t first, size_t end,
                         const char *others, vahd_error *error)
{
    bool done = true;
    for (size_t i = first; i < end || *others; i++) {
        others += strspn(others, " \t");
        const size_t length = strcspn(others, ",");
        char name[512];
        snprintf(name, sizeof name, "%.*s", (int)length, others);
        for (size_t n = strlen(name); n > 0 && strchr(" \t", name[n - 1]); n--)
            name[n - 1] = 0;
        if (i >= end)
            return fail_input(error, "there is no port of ours left to connect with '%s'", name);
        done = connect_port(self, list, i, name, error) && done;
        others += length + (others[length] == ',');
    }
    return done;
}

bool backend_connect(backend *self, port_group group, const char *others, vahd_error *error)
{
    if (group == PORTS_INPUTS)
        return !others || connect_list(self, &self->inputs, 0, self->inputs.count, others, error);
    if (group == PORTS_SPEAKERS)
        return !others ||
               connect_list(self, &self->outputs, EARS, self->outputs.count, others, error);
    const bool is_first = !self->has_connected_headphones;
    self->has_connected_headphones = true;
    return others ? connect_list(self, &self->outputs, 0, EARS, others, error)
                  : !is_first || connect_playback(self, error);
}
