#include "jack/midi_link.h"

#include "core/clock.h"
#include "core/memory.h"
#include "core/ring.h"
#include "core/thread.h"
#include "jack/backend.h"
#include "jack/client.h"
#include "jack/patchbay.h"

#include <ctype.h>
#include <errno.h>
#include <jack/midiport.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

static const double SURVEY_INTERVAL = 0.1; /* seconds */

enum {
    QUEUE_LENGTH = 256,
    NAME_SIZE = 512 /* above jack_port_name_size of jackd and of PipeWire */
};

struct midi_link {
    char *device;
    ring *received, *to_send;
    int wakeup; /* an eventfd */
    pthread_t thread;
    atomic_bool is_closing;
    pthread_mutex_t lock;
    midi_status published;

    /* The thread's own. */
    midi_status status;
    jack_client_t *client;
    jack_port_t *input, *output;
    bool has_seen_device;

    double last_arrival; /* the process callback's own */
};

static int on_period(jack_nframes_t frames, void *context)
{
    midi_link *self = context;
    const double now = clock_seconds(), rate = jack_get_sample_rate(self->client);
    void *input = jack_port_get_buffer(self->input, frames);
    const uint32_t count = jack_midi_get_event_count(input);
    jack_midi_event_t event;
    for (uint32_t i = 0; i < count && jack_midi_event_get(&event, input, i) == 0; i++) {
        /* The events came in during the period that has just ended. */
        self->last_arrival = fmax(self->last_arrival, now - ((double)frames - event.time) / rate);
        midi_message message = {.arrival = self->last_arrival,
                                .size = event.size < MIDI_MAX_BYTES ? event.size : MIDI_MAX_BYTES};
        memcpy(message.bytes, event.buffer, message.size);
        ring_write(self->received, &message, 1);
    }
    /* Like sem_post, this wakes a thread and never waits. */
    if (count > 0)
        eventfd_write(self->wakeup, 1);

    void *output = jack_port_get_buffer(self->output, frames);
    jack_midi_clear_buffer(output);
    for (midi_message message; ring_read(self->to_send, &message, 1) == 1;)
        jack_midi_event_write(output, 0, message.bytes, message.size);
    return 0;
}

static void on_shutdown(void *unused)
{
    (void)unused;
    client_note_shutdown();
}

static void leave(midi_link *self)
{
    if (self->client)
        client_close(self->client);
    self->client = NULL;
    self->status.is_connected = self->has_seen_device = false;
}

static bool join(midi_link *self, vahd_error *error)
{
    char name[32];
    snprintf(name, sizeof name, "vahd-midi-%d", (int)getpid());
    jack_status_t status;
    jack_client_t *client = self->client = client_open(name, &status);
    if (!client)
        return fail_input(error, "no JACK server is running, and MIDI comes through it; start one");
    jack_on_shutdown(client, on_shutdown, NULL);
    self->input = jack_port_register(client, "in", JACK_DEFAULT_MIDI_TYPE, JackPortIsInput, 0);
    self->output = jack_port_register(client, "out", JACK_DEFAULT_MIDI_TYPE, JackPortIsOutput, 0);
    if (self->input && self->output && jack_set_process_callback(client, on_period, self) == 0 &&
        jack_activate(client) == 0)
        return true;
    leave(self);
    return fail_input(error, "the JACK server refused a MIDI client; see its messages");
}

/* Each MIDI driver has its own way of writing the blanks in a device's name. */
static bool name_contains(const char *name, const char *part)
{
    const char *texts[] = {name, part};
    char plain[2][NAME_SIZE] = {0};
    for (size_t i = 0; i < 2; i++)
        for (size_t length = 0; *texts[i] && length + 1 < NAME_SIZE; texts[i]++)
            if (isalnum((unsigned char)*texts[i]))
                plain[i][length++] = *texts[i];
    return strcasestr(plain[0], plain[1]);
}

static bool is_of_device(const midi_link *self, const char *name)
{
    const jack_port_t *port = jack_port_by_name(self->client, name);
    if (!port || jack_port_is_mine(self->client, port))
        return false;
    char first[NAME_SIZE] = "", second[NAME_SIZE] = "";
    jack_port_get_aliases(port, (char *[]){first, second});
    return name_contains(name, self->device) || name_contains(first, self->device) ||
           name_contains(second, self->device);
}

static bool find_port(const midi_link *self, unsigned long direction, char found[NAME_SIZE],
                      vahd_error *error)
{
    const char **names = jack_get_ports(self->client, NULL, JACK_DEFAULT_MIDI_TYPE, direction);
    size_t count = 0;
    for (size_t i = 0; names && names[i]; i++)
        if (is_of_device(self, names[i]) && count++ == 0)
            snprintf(found, NAME_SIZE, "%s", names[i]);
    jack_free((void *)names);
    if (count > 1)
        return fail_input(error,
                          "%zu JACK MIDI ports are named like '%s'; give more of the name that "
                          "`jack_lsp -A` shows",
                          count, self->device);
    return count == 1 || fail_input(error,
                                    "no JACK MIDI port is named like '%s'; plug the device in, and "
                                    "start jackd with MIDI, as in `jackd -d alsa -X seq`",
                                    self->device);
}

/* False if the device is away. */
static bool survey(midi_link *self, vahd_error *error)
{
    if (client_server_is_lost())
        leave(self);
    if (!self->client && !join(self, error))
        return false;
    midi_status *status = &self->status;
    if (status->is_connected) {
        if (jack_port_connected(self->input) && jack_port_connected(self->output))
            return true;
        status->is_connected = self->has_seen_device = false;
        status->departures++;
    }
    char from[NAME_SIZE], to[NAME_SIZE];
    const bool was_seen = self->has_seen_device;
    self->has_seen_device = find_port(self, JackPortIsOutput, from, error) &&
                            find_port(self, JackPortIsInput, to, error);
    /* A new port's client may still be starting; patchbay.h says why we let it finish. */
    if (!self->has_seen_device || !was_seen)
        return self->has_seen_device && !status->is_away;
    status->is_connected = patchbay_connect(self->client, from, jack_port_name(self->input)) &&
                           patchbay_connect(self->client, jack_port_name(self->output), to);
    return status->is_connected ||
           fail_input(error, "JACK refused to connect %s; see the server's messages", from);
}

static void *work(void *context)
{
    midi_link *self = context;
    while (!self->is_closing) {
        self->status.is_away = !survey(self, &self->status.trouble);
        pthread_mutex_lock(&self->lock);
        self->published = self->status;
        pthread_mutex_unlock(&self->lock);
        clock_sleep(SURVEY_INTERVAL);
    }
    if (self->status.is_connected)
        clock_sleep(SURVEY_INTERVAL); /* for the last messages to go out */
    leave(self);
    return NULL;
}

static void release(midi_link *self)
{
    if (self->wakeup >= 0)
        close(self->wakeup);
    ring_free(self->received);
    ring_free(self->to_send);
    pthread_mutex_destroy(&self->lock);
    free(self->device);
    free(self);
}

midi_link *midi_link_open(const char *device, vahd_error *error)
{
    midi_link *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    pthread_mutex_init(&self->lock, NULL);
    self->wakeup = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    if ((self->wakeup >= 0 || fail_system(error, "cannot make an eventfd: %s", strerror(errno))) &&
        (self->device = copy_text(device, error)) &&
        (self->received = ring_create(QUEUE_LENGTH, sizeof(midi_message), error)) &&
        (self->to_send = ring_create(QUEUE_LENGTH, sizeof(midi_message), error)) &&
        thread_start(&self->thread, "vahd-midi", work, self, error))
        return self;
    release(self);
    return NULL;
}

void midi_link_close(midi_link *self)
{
    if (!self)
        return;
    self->is_closing = true;
    if (backend_await_thread(self->thread))
        release(self);
}

midi_status midi_link_get_status(midi_link *self)
{
    pthread_mutex_lock(&self->lock);
    const midi_status status = self->published;
    pthread_mutex_unlock(&self->lock);
    return status;
}

int midi_link_descriptor(const midi_link *self)
{
    return self->wakeup;
}

bool midi_link_read(midi_link *self, midi_message *message)
{
    if (ring_waiting(self->received) == 0)
        eventfd_read(self->wakeup, &(eventfd_t){0});
    return ring_read(self->received, message, 1) == 1;
}

void midi_link_send(midi_link *self, const midi_message *message)
{
    ring_write(self->to_send, message, 1);
}
