/* The files of src/listening/pages, which listening.mk builds into the program. */
#pragma once

#include <stddef.h>

typedef struct {
    const char *name;
    size_t size;
    const unsigned char *bytes;
} page_file;

/* Ends with an entry without a name. */
extern const page_file page_files[];
