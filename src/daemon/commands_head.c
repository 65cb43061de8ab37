/* Commands about the head, its tracker and the tracker's button. */
#include "daemon/command_table.h"
#include "daemon/status.h"

static bool set_ypr(head *next, const message *request, vahd_error *error)
{
    const argument *values = request->arguments;
    return head_give_pose(next, (angles){values[0].number, values[1].number, values[2].number},
                          error);
}

static bool set_quaternion(head *next, const message *request, vahd_error *error)
{
    const argument *values = request->arguments;
    quaternion q = {values[0].number, values[1].number, values[2].number, values[3].number};
    if (!quaternion_normalise(&q))
        return fail_input(error, "the quaternion has no length; send w x y z");
    return head_give_pose(next, quaternion_to_angles(q), error);
}

static bool set_yaw(head *next, const message *request, vahd_error *error)
{
    const angles was = next->given;
    return head_give_pose(next, (angles){request->arguments->number, was.pitch, was.roll}, error);
}

static bool set_pitch(head *next, const message *request, vahd_error *error)
{
    const angles was = next->given;
    return head_give_pose(next, (angles){was.yaw, request->arguments->number, was.roll}, error);
}

static bool set_roll(head *next, const message *request, vahd_error *error)
{
    const angles was = next->given;
    return head_give_pose(next, (angles){was.yaw, was.pitch, request->arguments->number}, error);
}

static bool set_position(head *next, const message *request, vahd_error *error)
{
    const argument *values = request->arguments;
    return head_give_position(next, (vector3){values[0].number, values[1].number, values[2].number},
                              error);
}

static bool reset_front(packet_trial *next, const message *request, vahd_error *error)
{
    (void)request, (void)error;
    next->moves_head = true;
    const run_state *state = &next->change.state;
    next->head.home = state->loaded->conditions[state->condition].start;
    head_reset(&next->head);
    return true;
}

static bool set_delay(packet_trial *next, const message *request, vahd_error *error)
{
    if (!argument_in_range(request->arguments, 0, MAX_TRACKER_DELAY, "ms", error))
        return false;
    transaction_add(&next->change,
                    (event){ACTION_HEAD_DELAY, .values = {request->arguments->number}});
    return true;
}

static bool enable_tracker(packet_trial *next, const message *request, vahd_error *error)
{
    next->head.ignore_tracker = request->arguments->number == 0;
    return argument_is_switch(request->arguments, error);
}

static void visit_reference(packet_trial *next, bool away)
{
    const scene *description = next->change.state.loaded->description;
    const size_t present = next->change.state.condition,
                 reference = description->conditions[present].reference;
    const size_t home = next->change.state.home;
    if (away && !home && reference)
        transaction_add(&next->change, action_condition(description, reference - 1, present + 1));
    else if (!away && home)
        transaction_add(&next->change, action_condition(description, home - 1, 0));
}

static bool press_button(packet_trial *next, const message *request, vahd_error *error)
{
    const button_mode mode = next->change.state.loaded->description->button;
    const bool pressed = request->arguments->number != 0;
    if (!argument_is_switch(request->arguments, error))
        return false;
    transaction_add(&next->change, (event){NOTE_BUTTON, .values = {pressed}});
    if (mode == BUTTON_HOLD)
        visit_reference(next, pressed);
    else if (mode == BUTTON_TOGGLE && pressed)
        visit_reference(next, !next->change.state.home);
    else if (mode == BUTTON_RESET && pressed)
        return reset_front(next, request, error);
    return true;
}

static void answer_tracker_status(controller *target, const message *request, const replier *sender,
                                  const replier *reply)
{
    (void)request, (void)sender;
    status_send_tracker(target, "/vahd/tracker/status", reply);
}

const command_entry head_commands[] = {
    {"/vahd/head/ypr", "nnn", "3 numbers", .manner = COMMAND_QUIET, .pose = set_ypr},
    {"/vahd/head/quat", "nnnn", "4 numbers", .manner = COMMAND_QUIET, .pose = set_quaternion},
    {"/vahd/head/yaw", "n", "1 number", .manner = COMMAND_QUIET, .pose = set_yaw},
    {"/vahd/head/pitch", "n", "1 number", .manner = COMMAND_QUIET, .pose = set_pitch},
    {"/vahd/head/roll", "n", "1 number", .manner = COMMAND_QUIET, .pose = set_roll},
    {"/vahd/head/xyz", "nnn", "3 numbers", .manner = COMMAND_QUIET, .pose = set_position},
    {"/vahd/head/reset", "", "nothing", .prepare = reset_front},
    {"/vahd/head/delay", "n", "a time in ms", .prepare = set_delay},
    {"/vahd/tracker/enable", "n", "0 or 1", .prepare = enable_tracker},
    {"/vahd/tracker/status", "", "nothing", NULL, answer_tracker_status, .manner = COMMAND_QUIET},
    {"/vahd/button", "n", "1 for pressed or 0 for released", .prepare = press_button},
    {0},
};
