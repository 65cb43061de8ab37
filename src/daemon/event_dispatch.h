/* What the audio thread and the tracker have to tell: on to subscribers, the terminal and the log.
 */
#pragma once

#include "daemon/controls.h"

void news_from_audio(controls *target);
void news_from_tracker(controls *target);
