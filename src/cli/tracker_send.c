#include "cli/command.h"
#include "core/clock.h"
#include "core/memory.h"
#include "tracking/line_parser.h"
#include "tracking/serial_port.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Seconds. A board that restarts when its port is opened is deaf for about two. */
static const double TIMEOUT = 4, GREETING_INTERVAL = 0.25;

typedef struct {
    const char *word, *argument; /* the argument is "" for none */
    frame_kind answer;
} request;

typedef struct {
    serial_port *port;
    line_parser parser;
} conversation;

static bool is_token(const char *text)
{
    return *text && strspn(text, "0123456789") == strlen(text) && strlen(text) <= 10 &&
           strtoull(text, NULL, 10) <= UINT32_MAX;
}

static bool find_request(const char *word, const char *argument, request *found, vahd_error *error)
{
    const request known[] = {
        {"id", "", FRAME_IDENTITY},  {"ping", is_token(argument) ? argument : "1", FRAME_PONG},
        {"mode", "imu", FRAME_DONE}, {"mode", "ndof", FRAME_DONE},
        {"save", "", FRAME_DONE},    {"forget", "", FRAME_DONE},
    };
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        *found = known[i];
        if (strcmp(word, found->word) == 0 && strcmp(argument, found->argument) == 0)
            return true;
    }
    return fail_input(
        error, "'%s%s%s' is no command; send id, ping N, mode imu, mode ndof, save or forget", word,
        *argument ? " " : "", argument);
}

static bool answers(const tracker_frame *frame, const request *asked)
{
    if (frame->kind != asked->answer && frame->kind != FRAME_REFUSED)
        return false;
    if (frame->kind == FRAME_PONG)
        return frame->pong.token == strtoull(asked->argument, NULL, 10);
    return frame->kind == FRAME_IDENTITY || strcmp(frame->answer.command, asked->word) == 0;
}

/* Leaves the answer in the parser's frame. Reads byte by byte, so that nothing after it is lost. */
static bool ask(conversation *self, const request *asked, double seconds, vahd_error *error)
{
    char line[FRAME_LINE_SIZE];
    snprintf(line, sizeof line, "%s%s%s", asked->word, *asked->argument ? " " : "",
             asked->argument);
    if (!serial_port_send_line(self->port, line, error))
        return false;
    struct pollfd port = {serial_port_descriptor(self->port), POLLIN, 0};
    const double end = clock_seconds() + seconds;
    for (double left; (left = end - clock_seconds()) > 0;) {
        if (poll(&port, 1, (int)ceil(1000 * left)) <= 0)
            continue;
        char byte;
        const ssize_t count = read(port.fd, &byte, 1);
        if (count == 0 || (count < 0 && errno != EAGAIN))
            return fail_system(error, "%s: unplugged before it answered",
                               serial_port_path(self->port));
        tracker_sample unused;
        if (count > 0 && line_parser_take(&self->parser, byte, 0, &unused) == LINE_FRAME &&
            answers(&self->parser.frame, asked))
            return true;
    }
    return fail_system(error, "%s: no answer to '%s'; only our own firmware takes commands",
                       serial_port_path(self->port), line);
}

/* Only this harmless question is repeated: the command itself is sent once. */
static bool greet(conversation *self, vahd_error *error)
{
    const request identify = {"id", "", FRAME_IDENTITY};
    for (int attempt = 0; attempt < TIMEOUT / GREETING_INTERVAL; attempt++)
        if (ask(self, &identify, GREETING_INTERVAL, error))
            return true;
    return false;
}

static bool print_answer(const tracker_frame *frame, double round_trip, vahd_error *error)
{
    if (frame->kind == FRAME_REFUSED)
        return fail_system(error, "the tracker refused '%s': %s", frame->answer.command,
                           frame->answer.cause);
    if (frame->kind == FRAME_IDENTITY)
        printf("firmware: %s\nmode: %s\nsensor: %s\noffsets: %s\n", frame->identity.firmware,
               frame->identity.mode, frame->identity.sensor,
               frame->identity.offsets_saved ? "saved" : "not saved");
    else if (frame->kind == FRAME_PONG)
        printf("pong %" PRIu32 " after %.2f ms, at device time %.6f s\n", frame->pong.token,
               1000 * round_trip, 1e-6 * frame->pong.time);
    else
        printf("%s: done\n", frame->answer.command);
    return true;
}

static bool converse(conversation *self, const request *asked, vahd_error *error)
{
    if (!greet(self, error))
        return false;
    const double start = clock_seconds();
    return (asked->answer == FRAME_IDENTITY || ask(self, asked, TIMEOUT, error)) &&
           print_answer(&self->parser.frame, clock_seconds() - start, error);
}

bool command_tracker_send(int argc, char **argv, vahd_error *error)
{
    const char *operands[] = {NULL, NULL, ""};
    const usage spec = {
        .name = "vahd tracker send",
        .synopsis = "PORT COMMAND",
        .description = "Sends a command to our own tracker, and prints its answer. PORT is a path "
                       "or auto. The commands are: id; ping N; mode imu and mode ndof, without and "
                       "with the compass; save, which keeps the calibration; and forget.",
        .example = "vahd tracker send auto mode ndof",
        .groups = (const setting_group[]){{0}},
        .operands = operands,
        .max_operands = COUNT_OF(operands),
    };
    request asked;
    if (!arguments_parse(&spec, argc, argv, error) ||
        !argument_require(&spec, operands[0], "PORT", error) ||
        !argument_require(&spec, operands[1], "COMMAND", error) ||
        !find_request(operands[1], operands[2], &asked, error))
        return false;
    conversation self = {.port = serial_port_open(operands[0], SERIAL_DEFAULT_BAUD, error)};
    const bool done = self.port && converse(&self, &asked, error);
    serial_port_close(self.port);
    return done;
}
