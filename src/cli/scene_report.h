/* What `vahd check` prints about a loaded scene. See docs/running/scenes.md. */
#pragma once

#include "scene/loaded_scene.h"

void scene_report_print_text(const loaded_scene *loaded);
bool scene_report_print_json(const loaded_scene *loaded, vahd_error *error);
