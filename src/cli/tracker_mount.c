#include "cli/command.h"
#include "cli/tracker_observer.h"
#include "tracking/mounting.h"

#include <stdio.h>

static bool find_mounting(observer *self, quaternion *mounting, vahd_error *error)
{
    quaternion ahead, bowed;
    return observer_take_pose(self, "Look straight ahead", &ahead, error) &&
           observer_take_pose(self, "Now nod: look down at your feet", &bowed, error) &&
           mounting_from_nod(ahead, bowed, mounting, error);
}

bool command_tracker_mount(int argc, char **argv, vahd_error *error)
{
    tracker_options options = TRACKER_OPTIONS_INIT;
    const usage spec = {
        .name = "vahd tracker mount",
        .synopsis = "--tracker SOURCE [OPTIONS]",
        .description = "Finds how the sensor sits on the head, from a look ahead and a nod, and "
                       "prints the value for --mounting.",
        .example = "vahd tracker mount --tracker auto",
        .groups = (const setting_group[]){{tracker_settings, &options}, {0}},
    };
    if (!arguments_parse(&spec, argc, argv, error) ||
        !argument_require(&spec, options.source, "--tracker", error))
        return false;
    observer self;
    tracker *source = observer_open(&self, &options, error);
    quaternion mounting;
    const bool found = source && find_mounting(&self, &mounting, error);
    tracker_close(source);
    if (!found)
        return false;
    const angles value = mounting_angles(mounting);
    fputs("Give this to --mounting:\n", stderr);
    printf("%g,%g,%g\n", to_tenths(value.yaw), to_tenths(value.pitch), to_tenths(value.roll));
    return true;
}
