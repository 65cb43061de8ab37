/* Scenes from text in memory. */
#pragma once

#include "scene/scene.h"

/* As if the bytes were the file s.ini in `folder`. */
scene *scene_from_bytes(const void *bytes, size_t size, const char *folder, vahd_error *error);
/* Whether what scene_format writes gives the same members when it is read in another folder. */
bool scene_reads_back(const scene *description);
