#include "cli/command.h"
#include "cli/tracker_observer.h"
#include "core/clock.h"
#include "core/memory.h"
#include "net/osc_packet.h"
#include "net/udp.h"
#include "tracking/convention.h"
#include "tracking/mounting.h"

#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const char OSC_PREFIX[] = "osc:";
static const double SETTLING_TIME = 0.3; /* seconds after Enter */
/* Degrees. People do not nod and tilt exactly enough to tell a smaller angle from none. */
static const double ALONG_AXES = 10;

static const struct {
    const char *name, *request;
} POSES[POSE_COUNT] = {
    {"ahead", "1 of 5. Look straight ahead"},
    {"turn", "2 of 5. Turn LEFT with your chair to face the mark, head level"},
    {"nod", "3 of 5. Face the front again and bow your head far DOWN"},
    {"tilt", "4 of 5. Look ahead and tilt your head far towards your LEFT shoulder"},
    {"combined", "5 of 5. Face the mark again, bow as far as before and, with your nose staying "
                 "there, tilt LEFT as far as before"},
};

typedef struct {
    tracker_options source;
    double turn;
} learn_options;

static const setting learn_settings[] = {
    {"turn", "DEGREES", "the turn's exact angle, to find any scale (about 90; usual units only)",
     parse_number, .offset = offsetof(learn_options, turn), .minimum = 45, .maximum = 135},
    {"bind", "ADDRESS", "where to listen for a network tracker (127.0.0.1)", parse_text,
     .offset = offsetof(learn_options, source.bind)},
    {0},
};

static bool read_tracker(const tracker_options *options, pose_readings *readings, vahd_error *error)
{
    observer wearer;
    tracker *source = observer_open(&wearer, options, error);
    bool done = source;
    for (requested_pose pose = 0; done && pose < POSE_COUNT; pose++) {
        quaternion orientation = QUATERNION_IDENTITY;
        done = observer_take_pose(&wearer, POSES[pose].request, &orientation, error);
        pose_messages sent;
        pose_messages_fill(&sent, orientation);
        for (size_t i = 0; i < COUNT_OF(sent.messages); i++)
            pose_readings_take(readings, pose, &sent.messages[i]);
    }
    tracker_close(source);
    return done;
}

/* Returns the number of messages. */
static size_t take_datagram(int socket, requested_pose pose, pose_readings *readings)
{
    static char datagram[OSC_MAX_BYTES];
    static osc_packet packet;
    udp_peer sender;
    const ssize_t size = udp_receive(socket, datagram, sizeof datagram, &sender);
    if (size < 0)
        return 0;
    const size_t count =
        osc_packet_decode(&packet, datagram, (size_t)size, NULL) ? packet.count : 0;
    for (size_t i = 0; i < count; i++)
        pose_readings_take(readings, pose, &packet.messages[i]);
    osc_packet_release(&packet);
    return count;
}

/* The numbers have no meaning yet, so rest cannot be detected; the last ones count. */
static bool read_osc_pose(int socket, requested_pose pose, pose_readings *readings,
                          vahd_error *error)
{
    fprintf(stderr, "%s, press Enter, and hold still.\n", POSES[pose].request);
    size_t messages = 0;
    for (double end = INFINITY; clock_seconds() < end;) {
        struct pollfd inputs[] = {{socket, POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}};
        poll(inputs, isinf(end) ? 2 : 1, 20);
        messages += take_datagram(socket, pose, readings);
        char key = 0;
        if (inputs[1].revents && read(STDIN_FILENO, &key, 1) <= 0)
            return fail_input(error, "standard input has ended; run this at a terminal");
        if (key == '\n')
            end = clock_seconds() + SETTLING_TIME;
    }
    return messages > 0 ||
           fail_system(error, "no OSC is arriving; check the sender's address and port");
}

static bool read_osc(const tracker_options *options, pose_readings *readings, vahd_error *error)
{
    size_t port;
    udp_peer local;
    if (!udp_port_parse(options->source + strlen(OSC_PREFIX), &port, error) ||
        !udp_peer_parse(options->bind, port, &local, error))
        return false;
    const int socket = udp_listen(&local, error);
    if (socket < 0)
        return false;
    bool done = true;
    for (requested_pose pose = 0; done && pose < POSE_COUNT; pose++)
        done = read_osc_pose(socket, pose, readings, error);
    close(socket);
    return done;
}

static void print_setting(const char *source, bool is_osc, const convention *found)
{
    fprintf(stderr, "\n%-9s %6s %6s %6s\n", "pose", "yaw", "pitch", "roll");
    for (size_t p = POSE_TURN; p < POSE_COUNT; p++)
        fprintf(stderr, "%-9s %6.1f %6.1f %6.1f\n", POSES[p].name, to_tenths(found->heads[p].yaw),
                to_tenths(found->heads[p].pitch), to_tenths(found->heads[p].roll));
    if (!is_osc)
        fputs(found->is_plain ? "vahd reads this tracker's signs, order and scale correctly.\n"
                              : "vahd MISREADS this tracker without the mapping below, unless you "
                                "moved to the wrong side.\n",
              stderr);
    const angles exact = mounting_angles(found->mounting);
    char measured[64], axes[MOUNTING_AXES_SIZE];
    snprintf(measured, sizeof measured, "%g,%g,%g", to_tenths(exact.yaw), to_tenths(exact.pitch),
             to_tenths(exact.roll));
    const double off_axes = mounting_nearest_axes(found->mounting, axes);
    if (off_axes <= ALONG_AXES)
        fprintf(stderr, "The mounting measured %s, which is %.0f degrees from %s.\n", measured,
                off_axes, axes);
    fputs("Add this to your options for 'vahd run', and check by ear that a source stays put:\n",
          stderr);
    printf("--tracker %s", source);
    if (is_osc || !found->is_plain)
        printf(" --tracker-mapping '%s'", found->mapping);
    printf(" --mounting %s\n", off_axes <= ALONG_AXES ? axes : measured);
}

bool command_tracker_learn(int argc, char **argv, vahd_error *error)
{
    learn_options options = {TRACKER_OPTIONS_INIT, 0};
    const usage spec = {
        .name = "vahd tracker learn",
        .synopsis = "--tracker SOURCE [OPTIONS]",
        .description = "Asks for a turn, a nod, a tilt and one combined pose. From them it finds "
                       "the tracker's signs, axes, order, scale and mounting, and prints the "
                       "options for 'vahd run'. With osc:PORT it also finds the messages.",
        .example = "vahd tracker learn --tracker osc:9000",
        .groups = (const setting_group[]){{tracker_settings, &options.source},
                                          {learn_settings, &options},
                                          {0}},
    };
    if (!arguments_parse(&spec, argc, argv, error) ||
        !argument_require(&spec, options.source.source, "--tracker", error))
        return false;
    if (options.source.mapping)
        return fail_input(error, "this command finds the mapping; leave out --tracker-mapping");
    fprintf(stderr,
            "Put the tracker on, and choose a mark at eye level, %g degrees to your left.\n",
            options.turn ? options.turn : 90);
    const bool is_osc = strncmp(options.source.source, OSC_PREFIX, strlen(OSC_PREFIX)) == 0;
    pose_readings readings = {0};
    convention found;
    if (!(is_osc ? read_osc : read_tracker)(&options.source, &readings, error) ||
        !convention_find(&readings, options.turn, &found, error))
        return false;
    print_setting(options.source.source, is_osc, &found);
    return true;
}
