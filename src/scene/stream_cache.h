/* Brings pages of the scratch file to the audio thread, through a thread that waits for the disk.
 * It knows only places, so a sound may be closed while its pages are under way. */
#pragma once

#include "scene/stream_reader.h"

typedef struct stream_cache stream_cache;

/* Asking for up to `pages` different pages evicts none of them. */
stream_cache *stream_cache_create(size_t pages, vahd_error *error);
void stream_cache_free(stream_cache *self);

/* For one thread. The page's SPOOL_PAGE samples, valid until the next call; or NULL, and then the
 * page is on its way. If it `may_wait`, NULL means that the disk failed. */
const float *stream_cache_page(stream_cache *self, uint64_t page, bool may_wait);
