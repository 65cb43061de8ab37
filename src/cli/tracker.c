#include "cli/command.h"
#include "tracking/serial_port.h"

#include <stdio.h>

static void print_port(const serial_port_info *port, void *context)
{
    ++*(size_t *)context;
    char id[16] = "-";
    if (port->is_usb)
        snprintf(id, sizeof id, "%04x:%04x", (unsigned)port->vendor, (unsigned)port->product);
    printf("%-16s %-9s %s", port->path, id, port->description);
    if (*port->serial_number)
        printf(", serial number %s", port->serial_number);
    puts(port->is_teensy ? " (Teensy)" : "");
}

static bool list_ports(int argc, char **argv, vahd_error *error)
{
    const usage spec = {
        .name = "vahd tracker list",
        .synopsis = "",
        .description = "Lists the serial ports, with their USB ids. --tracker auto takes the one "
                       "that is marked as a Teensy.",
        .example = "vahd tracker list",
        .groups = (const setting_group[]){{0}},
    };
    size_t count = 0;
    if (!arguments_parse(&spec, argc, argv, error) || !serial_port_list(print_port, &count, error))
        return false;
    if (count == 0)
        fputs("no serial ports; plug the tracker in, or try 'vahd tracker simulate'\n", stderr);
    return true;
}

bool command_tracker(int argc, char **argv, vahd_error *error)
{
    static const command commands[] = {
        {"list", "list the serial ports", list_ports},
        {"monitor", "show a tracker's pose and the health of its link", command_tracker_monitor},
        {"send", "send a command to our own tracker", command_tracker_send},
        {"mount", "find how the sensor sits on the head", command_tracker_mount},
        {"learn", "find a tracker's signs, axes, order, scale and mounting", command_tracker_learn},
        {"simulate", "be a tracker on a pseudo-terminal", command_tracker_simulate},
        {0},
    };
    return command_dispatch("vahd tracker", commands, argc, argv, error);
}
