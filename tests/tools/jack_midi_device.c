/* jack_midi_device NAME [ALIAS]: a MIDI device on the JACK server. It sends each line of
 * hexadecimal bytes from standard input as one message, and prints those that it receives in the
 * same way. */
#include <jack/jack.h>
#include <jack/midiport.h>
#include <jack/ringbuffer.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    size_t size;
    jack_midi_data_t bytes[64];
} midi_event;

static jack_port_t *input, *output;
static jack_ringbuffer_t *queue;

/* The tests' server is synchronous, so printing here loses nothing. */
static int on_period(jack_nframes_t frames, void *unused)
{
    (void)unused;
    void *buffer = jack_port_get_buffer(input, frames);
    for (uint32_t i = 0; i < jack_midi_get_event_count(buffer); i++) {
        jack_midi_event_t event;
        jack_midi_event_get(&event, buffer, i);
        for (size_t k = 0; k < event.size; k++)
            printf("%02x", event.buffer[k]);
        putchar('\n');
    }
    buffer = jack_port_get_buffer(output, frames);
    jack_midi_clear_buffer(buffer);
    midi_event event;
    if (jack_ringbuffer_read_space(queue) >= sizeof event) {
        jack_ringbuffer_read(queue, (char *)&event, sizeof event);
        jack_midi_event_write(buffer, 0, event.bytes, event.size);
    }
    return 0;
}

int main(int argc, char **argv)
{
    jack_client_t *client = argc > 1 ? jack_client_open(argv[1], JackNoStartServer, NULL) : NULL;
    if (!client)
        return 1;
    setvbuf(stdout, NULL, _IOLBF, 0);
    queue = jack_ringbuffer_create(1024 * sizeof(midi_event));
    input = jack_port_register(client, "playback", JACK_DEFAULT_MIDI_TYPE, JackPortIsInput, 0);
    output = jack_port_register(client, "capture", JACK_DEFAULT_MIDI_TYPE, JackPortIsOutput, 0);
    if (argc > 2) {
        jack_port_set_alias(input, argv[2]);
        jack_port_set_alias(output, argv[2]);
    }
    jack_set_process_callback(client, on_period, NULL);
    if (jack_activate(client) != 0)
        return 1;
    midi_event event;
    for (char line[2 * sizeof event.bytes]; fgets(line, sizeof line, stdin);) {
        event.size = 0;
        for (const char *pair = line; pair[0] && pair[1]; pair += 2)
            event.bytes[event.size++] =
                (jack_midi_data_t)strtol((char[]){pair[0], pair[1], 0}, NULL, 16);
        jack_ringbuffer_write(queue, (const char *)&event, sizeof event);
    }
    return jack_client_close(client);
}
