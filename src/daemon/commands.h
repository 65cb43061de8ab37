/* What a running daemon can be told. Everything that steers it comes through here. */
#pragma once

#include "daemon/controller.h"

/* Carries out the messages in one block; if one is wrong, none, and the reply is /vahd/error. */
void commands_run(controller *target, const message *messages, size_t count, const replier *sender);
/* For messages that are to run later: refuses them now, and is false, if an address is unknown or
 * the arguments are of the wrong kind. */
bool commands_check(controller *target, const message *messages, size_t count,
                    const replier *sender);
