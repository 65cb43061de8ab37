/* Carries out a request for another scene: has it loaded while the present one plays, and hands it
 * over. The sender gets /vahd/ack once the new scene alone is heard, or /vahd/error. */
#pragma once

#include "daemon/controller.h"

/* Call it regularly, but not in a gap. A load that a gap has cancelled is started again. */
void scene_change_advance(controller *target, bool may_connect);
/* For a REPORT_RETIRED: the old scene is silent. */
void scene_change_finish(controller *target, const event *report);

/* Tells the console of headphone filters that only a filter list asks for. */
void scene_note_headphones(const scene *description);
