/* Takes each /vahd/sound/load to the loader in turn, and frees the files that no longer play. */
#pragma once

#include "daemon/controller.h"

/* In every turn of the control thread in which the server runs. */
void sound_loading_advance(controller *target);
/* Once the audio thread and the loader have stopped. */
void sound_loading_release(controller *target);
