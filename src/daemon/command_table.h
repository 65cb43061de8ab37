/* The table of commands, in three parts by subject: commands_head.c, commands_sound.c and
 * commands_run.c. */
#pragma once

#include "daemon/controller.h"

/* The messages of one packet on trial: nothing here counts unless all of them are good. */
typedef struct {
    transaction change;
    replier reply;
    head head;
    bool moves_head, changes_scene;
    size_t loads; /* of sounds; they follow those that wait in the controller */
} packet_trial;

/* The arguments fit the signature. */
typedef bool command_preparer(packet_trial *next, const message *request, vahd_error *error);
/* In its place for a pose, which concerns nothing but the head. */
typedef bool command_poser(head *next, const message *request, vahd_error *error);
/* Runs once the whole packet has been accepted. */
typedef void command_finisher(controller *target, const message *request, const replier *sender,
                              const replier *reply);

typedef enum {
    COMMAND_PLAIN, /* logged and acknowledged */
    COMMAND_SLOW,  /* logged; acknowledged when it is done */
    COMMAND_QUIET  /* neither: a pose, or a question */
} command_manner;

typedef struct {
    const char *address;
    /* A letter per argument: n a finite number, s a text, x either. Those after | are optional. A
     * command that takes none ignores one. */
    const char *signature;
    const char *usage; /* the arguments, for people */
    command_preparer *prepare;
    command_finisher *finish;
    command_manner manner;
    command_poser *pose;
} command_entry;

/* Each ends with an entry without an address. */
extern const command_entry head_commands[], sound_commands[], run_commands[];

/* Reads a whole number from 1 to `count` as an index from 0. `what` is, say, "source". */
bool argument_index(const argument *value, size_t count, const char *what, size_t *index,
                    vahd_error *error);
bool argument_in_range(const argument *value, double lowest, double highest, const char *unit,
                       vahd_error *error);
bool argument_is_switch(const argument *value, vahd_error *error);
/* A text, or a number as written; `buffer` may hold the result. */
const char *argument_text(const argument *value, char buffer[static 32]);
