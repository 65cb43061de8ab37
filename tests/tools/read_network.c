/* read_network SOURCE [MAPPING]: prints "ready", then what each datagram was taken for, until
 * standard input ends. */
#include "tracking/source.h"

#include <poll.h>
#include <stdio.h>
#include <unistd.h>

int main(int argc, char **argv)
{
    vahd_error error = {VAHD_BAD_INPUT, "usage: read_network SOURCE [MAPPING]"};
    tracker_options options = TRACKER_OPTIONS_INIT;
    options.source = argv[1];
    options.mapping = argc > 2 ? argv[2] : NULL;
    tracker_source *source =
        argc > 1 && network_protocol.is_named(argv[1]) ? source_open(&options, &error) : NULL;
    if (!source) {
        fprintf(stderr, "%s\n", error.message);
        return (int)error.status;
    }
    setvbuf(stdout, NULL, _IOLBF, 0);
    tracker_sample sample;
    puts(network_protocol.next(source, &sample) == SOURCE_EMPTY ? "ready" : "not empty");
    struct pollfd waits[] = {{STDIN_FILENO, POLLIN, 0}, {source->descriptor, POLLIN, 0}};
    while (poll(waits, 2, -1) > 0 && !waits[0].revents) {
        const source_result result = network_protocol.next(source, &sample);
        const quaternion *q = &sample.orientation;
        if (result == SOURCE_SAMPLE)
            printf("%.17g %.17g %.17g %.17g\n", q->x, q->y, q->z, q->w);
        else if (result != SOURCE_EMPTY)
            puts(result == SOURCE_IGNORED ? "ignored" : "corrupt");
    }
    source_close(source);
    return 0;
}
