#include "cli/command.h"
#include "core/clock.h"
#include "core/memory.h"
#include "core/number.h"
#include "net/osc_packet.h"
#include "net/udp.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MAX_WORDS = 16
};

/* Seconds. A subscription is short and often renewed, so that Ctrl-C soon frees its place. */
static const double lease = 10, renewal_interval = 2;
static const double usual_timeout = 5, loading_timeout = 600;

typedef struct {
    const char *host;
    size_t port, count;
    double timeout;
    bool as_text;

    int descriptor;
    size_t events;
    osc_packet packet;
    char bytes[OSC_MAX_BYTES];
} client;

#define FIELD(name) offsetof(client, name)

static const setting client_settings[] = {
    {"host", "ADDRESS", "the IP address where vahd runs (127.0.0.1)", parse_text,
     .offset = FIELD(host)},
    {"osc-port", "PORT", "its UDP port for OSC (7120)", parse_count, .offset = FIELD(port),
     .minimum = 1, .maximum = 65535},
    {"timeout", "SECONDS", "how long to wait for the answer (5; for a file, 600)", parse_number,
     .offset = FIELD(timeout), .minimum = 0.001, .maximum = 1e6},
    {"count", "N", "end a subscription after this many events", parse_count, .offset = FIELD(count),
     .minimum = 1, .maximum = 1e9},
    {"text", NULL, "send the arguments as texts, even if they look like numbers", parse_switch,
     .offset = FIELD(as_text)},
    {0},
};

static bool is_at(const message *item, const char *address)
{
    return strcmp(item->address, address) == 0;
}

static bool is_under(const message *item, const char *prefix)
{
    return strncmp(item->address, prefix, strlen(prefix)) == 0;
}

static bool fail_unreachable(const client *self, const char *cause, vahd_error *error)
{
    return fail_system(error, "%s:%zu: %s; start 'vahd run', or check --host and --osc-port",
                       self->host, self->port, cause);
}

static bool open_link(client *self, vahd_error *error)
{
    udp_peer daemon;
    if (!udp_peer_parse(self->host, self->port, &daemon, error))
        return fail_within(error, "--host");
    self->descriptor = socket(daemon.address.ss_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (self->descriptor < 0 ||
        connect(self->descriptor, (const struct sockaddr *)&daemon.address, daemon.size) != 0)
        return fail_unreachable(self, strerror(errno), error);
    /* The list of a large scene comes in one burst. */
    setsockopt(self->descriptor, SOL_SOCKET, SO_RCVBUF, &(int){1 << 20}, sizeof(int));
    return true;
}

static bool send_message(client *self, const message *request, vahd_error *error)
{
    const size_t size = osc_encode(request, self->bytes, sizeof self->bytes);
    if (size == 0)
        return fail_input(error, "the message is too long for one packet; shorten it");
    return send(self->descriptor, self->bytes, size, 0) >= 0 ||
           fail_unreachable(self, strerror(errno), error);
}

/* The answer is NULL if none came by the deadline, and lasts until the next call. */
static bool receive(client *self, double deadline, const message **answer, vahd_error *error)
{
    *answer = NULL;
    while (!*answer && clock_seconds() < deadline) {
        osc_packet_release(&self->packet);
        struct pollfd link = {self->descriptor, POLLIN, 0};
        if (poll(&link, 1, (int)fmax(1, 1000 * (deadline - clock_seconds()))) <= 0)
            continue;
        const ssize_t size = recv(self->descriptor, self->bytes, sizeof self->bytes, 0);
        if (size < 0)
            return fail_unreachable(self, strerror(errno), error);
        if (osc_packet_decode(&self->packet, self->bytes, (size_t)size, NULL) && self->packet.count)
            *answer = self->packet.messages;
    }
    if (*answer && is_at(*answer, "/vahd/error") && (*answer)->count == 2) {
        const argument *parts = (*answer)->arguments;
        if (parts[0].text && parts[1].text)
            return fail_input(error, "%s: %s", parts[0].text, parts[1].text);
    }
    return true;
}

/* Quoted where needed, so that a message is one line and its arguments can be told apart. */
static void print_text(const char *text)
{
    const char *quote = !*text || strpbrk(text, " \t\r\n\"'\\") ? "\"" : "";
    printf(" %s", quote);
    for (const char *c = text; *c; c++)
        if ((unsigned char)*c < ' ')
            printf("\\x%02x", (unsigned)*c);
        else
            printf("%s%c", *c == '"' || *c == '\\' ? "\\" : "", *c);
    fputs(quote, stdout);
}

static bool print_message(client *self, const message *answer, vahd_error *error)
{
    fputs(answer->address, stdout);
    for (const argument *a = answer->arguments; a < answer->arguments + answer->count; a++)
        if (a->type == 's')
            print_text(a->text);
        else
            printf(" %.*g", a->type == 'i' ? 19 : 7, a->number);
    putchar('\n');
    self->events += is_under(answer, "/vahd/event/");
    return stdout_flush(error);
}

/* Poses have no answer, and questions have several: the pong of a ping marks the end of both. A
 * command that reads files is acknowledged long after that pong. */
static bool ask(client *self, const message *request, vahd_error *error)
{
    const bool is_slow = is_under(request, "/vahd/scene/") || is_at(request, "/vahd/sound/load");
    const bool is_ping = is_at(request, "/vahd/ping");
    const double timeout = is_slow ? loading_timeout : usual_timeout;
    const double deadline = clock_seconds() + (self->timeout ? self->timeout : timeout);
    if (!send_message(self, request, error) ||
        (!is_slow && !is_ping && !send_message(self, &(message){.address = "/vahd/ping"}, error)))
        return false;
    for (const message *answer = NULL; receive(self, deadline, &answer, error);) {
        if (!answer)
            return fail_unreachable(self, "no answer in time", error);
        if (is_at(answer, "/vahd/pong"))
            return !is_ping || print_message(self, answer, error);
        if (!print_message(self, answer, error))
            return false;
        if (is_at(answer, "/vahd/ack"))
            return true;
    }
    return false;
}

static bool has_enough(const client *self)
{
    return self->count && self->events >= self->count;
}

static bool print_events(client *self, double until, double *last_heard, vahd_error *error)
{
    for (const message *answer = NULL; !has_enough(self);) {
        if (!receive(self, until, &answer, error))
            return false;
        if (!answer)
            break;
        *last_heard = clock_seconds();
        if (is_under(answer, "/vahd/event/") && !print_message(self, answer, error))
            return false;
    }
    return true;
}

static bool follow(client *self, argument subject, double seconds, vahd_error *error)
{
    const message *renewal = MESSAGE("/vahd/subscribe", subject, NUMBER(lease));
    if (!ask(self, renewal, error))
        return false;
    double last_heard = clock_seconds();
    const double end = last_heard + seconds;
    for (;;) {
        if (!print_events(self, fmin(end, clock_seconds() + renewal_interval), &last_heard, error))
            return false;
        if (has_enough(self) || clock_seconds() >= end)
            break;
        if (clock_seconds() > last_heard + lease)
            return fail_unreachable(self, "the answers have stopped", error);
        if (!send_message(self, renewal, error))
            return false;
    }
    send_message(self, MESSAGE("/vahd/unsubscribe", subject), NULL);
    return self->events >= self->count ||
           fail_system(error, "%zu of %zu events came in %g s", self->events, self->count, seconds);
}

static argument read_word(const char *word, bool as_text)
{
    double number = 0;
    if (as_text || !number_parse(word, &number))
        return TEXT(word);
    return number == floor(number) ? WHOLE(number) : NUMBER(number);
}

static bool run(client *self, const char *const *words, vahd_error *error)
{
    argument values[MAX_WORDS];
    message request = {words[0], 0, values};
    if (request.address[0] != '/')
        return fail_input(error, "'%s' is not an address, such as /vahd/status", request.address);
    /* The marker 007 is not 7. */
    const bool as_text =
        self->as_text || is_at(&request, "/vahd/marker") || is_under(&request, "/vahd/scene/");
    for (const char *const *word = words + 1; *word; word++)
        values[request.count++] = read_word(*word, as_text);
    const bool subscribes = is_at(&request, "/vahd/subscribe");
    if (self->count && !subscribes)
        return fail_input(error, "--count is for /vahd/subscribe; leave it out");
    if (!open_link(self, error))
        return false;
    if (subscribes && (request.count == 1 || (request.count == 2 && values[1].number > 0)))
        return follow(self, values[0], request.count == 2 ? values[1].number : INFINITY, error);
    return ask(self, &request, error);
}

bool command_ctl(int argc, char **argv, vahd_error *error)
{
    client *self = allocate(1, sizeof *self, error);
    if (!self)
        return false;
    self->host = "127.0.0.1";
    self->port = 7120;
    self->descriptor = -1;
    const char *words[MAX_WORDS + 1] = {0};
    const usage spec = {
        .name = "vahd ctl",
        .synopsis = "ADDRESS [ARGUMENT...] [OPTIONS]",
        .description = "Sends an OSC command to 'vahd run' and prints the answer. The exit status "
                       "is 2 if the command is refused, and 1 if nothing answers. After "
                       "/vahd/subscribe TOPIC [SECONDS] it prints the events, for that long or "
                       "until Ctrl-C. Try /vahd/status and /vahd/list.",
        .example = "vahd ctl /vahd/head/ypr 30 0 0",
        .groups = (const setting_group[]){{client_settings, self}, {0}},
        .operands = words,
        .max_operands = MAX_WORDS,
    };
    const bool done = arguments_parse(&spec, argc, argv, error) &&
                      argument_require(&spec, words[0], "the address", error) &&
                      run(self, words, error);
    osc_packet_release(&self->packet);
    if (self->descriptor >= 0)
        close(self->descriptor);
    free(self);
    return done;
}
