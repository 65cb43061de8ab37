/* The items of a test: what is played, from where, and through which conditions. */
#pragma once

#include "listening/test_file.h"

/* The keys of [test] that hold for every item. Their values go into a direction_list. */
extern const setting test_item_settings[];

/* The items are the [item] sections, or else every stimulus in every direction; each at every
 * position. */
bool test_items_read(listening_test *self, const scene *description,
                     const direction_list *directions, vahd_error *error);
