#include "daemon/commands.h"

#include "core/console.h"
#include "core/memory.h"
#include "daemon/command_table.h"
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
    const command_entry *nearest = tables[0];
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        for (const command_entry *entry = tables[i]; entry->address; entry++)
            if (edit_distance(address, entry->address) < edit_distance(address, nearest->address))
                nearest = entry;
    error_set(error, VAHD_BAD_INPUT, "unknown address; the nearest is %s", nearest->address);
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

void transaction_add(transaction *self, event item)
{
    run_state_apply(&self->state, &item);
    self->actions[self->count++] = item;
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

void commands_refuse(controls *target, const char *address, const char *cause,
                     const replier *sender)
{
    /* Two daemons must not answer each other's errors for ever. */
    if (strcmp(address, "/vahd/error") == 0)
        return;
    const replier reply = subscribers_route(&target->listeners, sender);
    /* Cut, so that the reply fits its packet however long the address is. */
    const event about = note_with_text(NOTE_COMMAND, address);
    reply_send(&reply, MESSAGE("/vahd/error", TEXT(about.text), TEXT(cause)));
    /* Many scripts never read their replies. */
    char text[2 * EVENT_TEXT];
    snprintf(text, sizeof text, "refused %.100s: %.300s", address, cause);
    for (char *c = text; *c; c++)
        *c = (unsigned char)*c < ' ' ? '?' : *c;
    if (throttle_allows(&target->quiet.refusal_shown, 5))
        console_note("%s", text);
    const event note = note_with_text(NOTE_COMMAND, text);
    if (throttle_allows(&target->quiet.refusal_logged, 0.01))
        controls_send(target, &note, 1, NULL);
}

static bool resolve_all(controls *target, const message *messages, size_t count,
                        const replier *sender, resolved *commands)
{
    vahd_error error;
    for (size_t i = 0; i < count; i++)
        if (!resolve(&messages[i], &commands[i], &error)) {
            commands_refuse(target, messages[i].address, error.message, sender);
            return false;
        }
    return true;
}

bool commands_check(controls *target, const message *messages, size_t count, const replier *sender)
{
    resolved commands[OSC_MAX_MESSAGES];
    return resolve_all(target, messages, count, sender, commands);
}

static bool commit(transaction *next, head *present, vahd_error *error)
{
    controls *target = next->target;
    if (next->moves_head && next->count > 0) {
        const angles pose = next->head.pose;
        next->actions[next->count++] =
            (event){ACTION_POSE, .index = head_link_next_serial(target->head),
                    .values = {pose.yaw, pose.pitch, pose.roll}};
    }
    if (next->count > 0 && !controls_send(target, next->actions, next->count, error))
        return false;
    target->state = next->state;
    *present = next->head;
    return true;
}

/* Returns the message that failed, or NULL. */
static const message *carry_out(controls *target, const message *messages, const resolved *commands,
                                size_t count, const replier *sender, vahd_error *error)
{
    /* Only the control thread comes here. */
    static event actions[OSC_MAX_MESSAGES * ACTIONS_PER_MESSAGE + 1];
    const message *failed = NULL;
    head *present = head_link_acquire(target->head);
    transaction next = {target, subscribers_route(&target->listeners, sender), *present,
                        .state = target->state, .actions = actions};
    for (size_t i = 0; i < count && !failed; i++) {
        const command_entry *entry = commands[i].entry;
        if (entry->manner != COMMAND_QUIET)
            transaction_add(&next, describe(&messages[i]));
        if (entry->prepare && !entry->prepare(&next, &commands[i].request, error))
            failed = &messages[i];
    }
    if (!failed && !commit(&next, present, error))
        failed = messages;
    head_link_release(target->head);
    return failed;
}

void commands_run(controls *target, const message *messages, size_t count, const replier *sender)
{
    resolved commands[OSC_MAX_MESSAGES];
    vahd_error error;
    if (!resolve_all(target, messages, count, sender, commands))
        return;
    const message *failed = carry_out(target, messages, commands, count, sender, &error);
    if (failed) {
        commands_refuse(target, failed->address, error.message, sender);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        const command_entry *entry = commands[i].entry;
        replier reply = subscribers_route(&target->listeners, sender);
        if (entry->finish)
            entry->finish(target, &commands[i].request, sender, &reply);
        /* The command may have been /vahd/reply-port. */
        reply = subscribers_route(&target->listeners, sender);
        if (entry->manner == COMMAND_PLAIN)
            reply_send(&reply, MESSAGE("/vahd/ack", TEXT(messages[i].address)));
    }
}
