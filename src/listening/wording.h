/* All that a participant reads: English defaults, and the test file's own words. */
#pragma once

#include "listening/test_file.h"

/* Sets the member of the setting's name in `field`, which is a JSON object. */
setting_parser parse_words;
/* Warns of a `language` for which neither vahd nor the file has any wording. */
void wording_warn_of_language(const listening_test *self);
/* Fills `wording`, `labels`, `letters` and the attributes from `text`. */
bool wording_read(listening_test *self, vahd_error *error);
