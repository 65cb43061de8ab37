/* What a test that is started again takes over from its earlier runs, and how it differs from them.
 * See "Resuming" in docs/listening/results.md. */
#pragma once

#include "listening/subject_folder.h"
#include "listening/test_fit.h"

typedef struct {
    run_state gains;               /* to start with; only its gains and mutes are set */
    char changes[MAX_COMMENT + 1]; /* the differences, with "; " between them */
} resumption;

/* For a new subject too, who gets the scene's gain. Tells the terminal what it finds, and writes no
 * file. Fails if `max-level` or `on-change` refuses the start. `arguments` end with NULL. */
bool resume_prepare(resumption *self, const subject_folder *folder, const listening_test *test,
                    const loaded_scene *loaded, char *const *arguments, vahd_error *error);
