/* Telling the user what the checks find in each set that is loaded for playing. */
#pragma once

#include "checks/set_check.h"

/* From now on findings go to stderr, each once for a file until that changes. Call it before any
 * other thread runs. */
void load_warnings_enable(void);

typedef void finding_receiver(void *context, const char *path, const finding *item);
/* Also gives what is told to `receiver`, one at a time; NULL ends that. Call it between loads. */
void load_warnings_copy_to(finding_receiver *receiver, void *context);

/* A warning about another file that is loaded, told in the same way. Accepts a NULL text. */
void load_warnings_tell(const char *path, const char *text);

/* Fills `kept`, and tells the user if enabled; with neither it does nothing. `set` is as `request`
 * loaded it. For any thread but the audio's. */
bool load_warnings_give(const filter_set *set, const set_request *request, const set_origin *origin,
                        findings *kept, vahd_error *error);

/* set_file_load for the commands that make one set from another. It tells the user, enabled or not,
 * if the file may mean something else than it was read as. */
filter_set *load_with_label_warnings(const set_request *request, double rate, progress *listener,
                                     vahd_error *error);
