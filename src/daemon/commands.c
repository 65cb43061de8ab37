#include "daemon/commands.h"

#include "core/memory.h"
#include "core/nearest_name.h"
#include "daemon/command_table.h"
#include "daemon/fault_watch.h"
#include "daemon/level_review.h"
#include "net/osc_packet.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A message with its entry. One that named its source in the address has it as first argument. */
typedef struct {
    const command_entry *entry;
    message request;
    argument arguments[4];
} resolved;

static const command_entry *const tables[] = {head_commands, sound_commands, run_commands};

static const command_entry *find_entry(const char *address, vahd_error *error)
{
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        for (const command_entry *entry = tables[i]; entry->address; entry++)
            if (strcmp(address, entry->address) == 0)
                return entry;
    nearest_name nearest = {.typed = address};
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        for (const command_entry *entry = tables[i]; entry->address; entry++)
            nearest_name_offer(&nearest, entry->address);
    error_set(error, VAHD_BAD_INPUT, "unknown address; the nearest is %s", nearest.name);
    return NULL;
}

static bool check_arguments(const command_entry *entry, const message *request, size_t implied,
                            vahd_error *error)
{
    const char *signature = entry->signature;
    const size_t least = strcspn(signature, "|");
    const size_t most = strlen(signature) - (signature[least] == '|');
    const size_t given = request->count - implied;
    if (request->count < least || request->count > size_max(most, 1))
        return fail_input(error, "takes %s, not %zu argument%s", entry->usage, given,
                          given == 1 ? "" : "s");
    for (size_t i = 0; i < size_min(request->count, most); i++) {
        const char wanted = signature[i < least ? i : i + 1];
        const argument *value = &request->arguments[i];
        if (value->type == 's' ? wanted == 'n' : wanted != 's' && !isfinite(value->number))
            return fail_input(error, "argument %zu is not a finite number", i + 1 - implied);
        if (wanted == 's' && value->type != 's')
            return fail_input(error, "argument %zu is not a text", i + 1 - implied);
    }
    return true;
}

/* /vahd/source/3/gain X is /vahd/source/gain 3 X, for senders of one argument per message. */
static bool resolve(const message *given, resolved *result, vahd_error *error)
{
    static const char prefix[] = "/vahd/source/";
    const size_t length = sizeof prefix - 1;
    const char *address = given->address;
    const size_t digits =
        strncmp(address, prefix, length) == 0 ? strspn(address + length, "0123456789") : 0;
    const bool names_source =
        digits > 0 && address[length + digits] == '/' && given->count < COUNT_OF(result->arguments);
    char plain[64];
    result->request = *given;
    if (names_source) {
        snprintf(plain, sizeof plain, "%s%s", prefix, address + length + digits + 1);
        result->arguments[0] = WHOLE(strtoul(address + length, NULL, 10));
        for (size_t i = 0; i < given->count; i++)
            result->arguments[i + 1] = given->arguments[i];
        result->request = (message){address, given->count + 1, result->arguments};
    }
    return (result->entry = find_entry(names_source ? plain : address, error)) &&
           check_arguments(result->entry, &result->request, names_source, error);
}

static event describe(const message *request)
{
    char text[EVENT_TEXT + 1], number[32];
    size_t used = (size_t)snprintf(text, sizeof text, "%s", request->address);
    for (size_t i = 0; i < request->count && used < sizeof text; i++)
        used += (size_t)snprintf(text + used, sizeof text - used, " %s",
                                 argument_text(&request->arguments[i], number));
    return note_with_text(NOTE_COMMAND, text);
}

static bool resolve_all(controller *target, const message *messages, size_t count,
                        const replier *sender, resolved *commands)
{
    vahd_error error;
    for (size_t i = 0; i < count; i++)
        if (!resolve(&messages[i], &commands[i], &error)) {
            controller_refuse(target, messages[i].address, error.message, sender, false);
            return false;
        }
    return true;
}

bool commands_check(controller *target, const message *messages, size_t count,
                    const replier *sender)
{
    resolved commands[OSC_MAX_MESSAGES];
    return resolve_all(target, messages, count, sender, commands);
}

/* A bundle with a sound runs ahead of its time tag. If it does more than start and stop sounds, the
 * audio thread holds it back, whole and in order, until the period of the tag. */
static void hold_until_tag(packet_trial *next)
{
    /* Seconds. Just after a dropout, the frame of a tag can be too far ahead. */
    static const double longest_hold = 0.05;
    transaction *change = &next->change;
    bool has_sound = false, has_more = false;
    for (const event *item = change->actions; item < change->actions + change->count; item++) {
        const bool is_sound = item->kind == ACTION_SOUND_PLAY || item->kind == ACTION_SOUND_STOP;
        has_sound |= is_sound;
        has_more |= !is_sound && item->kind != NOTE_COMMAND;
    }
    if (!next->reply.time_tag || !has_sound || !has_more || change->actions->kind != NOTE_COMMAND)
        return;
    const loaded_scene *loaded = change->state.loaded;
    const uint64_t due = controller_frame_at(change->target, next->reply.time_tag);
    const uint64_t latest = change->target->report.mixing.frame + 4 * loaded->block +
                            (uint64_t)(longest_hold * loaded->rate);
    change->actions->frame = due < latest ? due : latest;
}

static bool commit(packet_trial *next, head *present, vahd_error *error)
{
    const angles pose = next->head.pose;
    const vector3 at = next->head.position;
    hold_until_tag(next);
    if (next->moves_head && next->change.count > 0) {
        const size_t serial = head_link_next_serial(next->change.target->head);
        if (position_is_known(at))
            transaction_add(&next->change, (event){ACTION_POSITION, .index = serial,
                                                   .values = {at.x, at.y, at.z}});
        transaction_add(&next->change, (event){ACTION_POSE, .index = serial,
                                               .values = {pose.yaw, pose.pitch, pose.roll}});
    }
    if ((next->change.count > 0 && !level_review(&next->change, error)) ||
        !transaction_commit(&next->change, error))
        return false;
    *present = next->head;
    return true;
}

/* Returns the message that failed, or NULL. The head is locked meanwhile, so nothing here may be
 * slow. */
static const message *carry_out(controller *target, const message *messages,
                                const resolved *commands, size_t count, const replier *sender,
                                vahd_error *error)
{
    const message *failed = NULL;
    head *present = head_link_acquire(target->head);
    packet_trial next = {transaction_begin(target), subscribers_route(&target->listeners, sender),
                         .head = *present};
    for (size_t i = 0; i < count && !failed; i++) {
        const command_entry *entry = commands[i].entry;
        if (entry->manner != COMMAND_QUIET)
            transaction_add(&next.change, describe(&messages[i]));
        next.moves_head |= entry->pose != NULL;
        if (entry->pose ? !entry->pose(&next.head, &commands[i].request, error)
                        : entry->prepare && !entry->prepare(&next, &commands[i].request, error))
            failed = &messages[i];
    }
    if (!failed && !commit(&next, present, error))
        failed = messages;
    head_link_release(target->head);
    if (!failed && !sender->is_test)
        fault_watch_outside(&next.change);
    return failed;
}

static bool are_poses(const resolved *commands, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!commands[i].entry->pose)
            return false;
    return true;
}

/* The same for poses alone. They come all the time, and a transaction copies the whole state. */
static const message *move_head(controller *target, const message *messages,
                                const resolved *commands, size_t count, vahd_error *error)
{
    head *present = head_link_acquire(target->head), next = *present;
    size_t done = 0;
    while (done < count && commands[done].entry->pose(&next, &commands[done].request, error))
        done++;
    if (done == count)
        *present = next;
    head_link_release(target->head);
    return done == count ? NULL : &messages[done];
}

void commands_run(controller *target, const message *messages, size_t count, const replier *sender)
{
    resolved commands[OSC_MAX_MESSAGES];
    vahd_error error;
    if (!resolve_all(target, messages, count, sender, commands))
        return;
    const message *failed = are_poses(commands, count)
                                ? move_head(target, messages, commands, count, &error)
                                : carry_out(target, messages, commands, count, sender, &error);
    if (failed) {
        controller_refuse(target, failed->address, error.message, sender, false);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        const command_entry *entry = commands[i].entry;
        if (entry->pose)
            continue;
        replier reply = subscribers_route(&target->listeners, sender);
        if (entry->finish)
            entry->finish(target, &commands[i].request, sender, &reply);
        /* The command may have been /vahd/reply-port. */
        reply = subscribers_route(&target->listeners, sender);
        if (entry->manner == COMMAND_PLAIN)
            reply_send(&reply, MESSAGE("/vahd/ack", TEXT(messages[i].address)));
    }
}
