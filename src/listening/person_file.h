/* person.csv: the pages that a participant has passed, and the answers about the person. See
 * docs/listening/parts.md. */
#pragma once

#include "log/log_folder.h"

#include <jansson.h>

#define PERSON_FILE "person.csv"
#define PERSON_HEADER "version,subject,page,field,answer,time\n"

typedef struct {
    log_path path;
    const char *subject;
    char *text; /* all of it; NULL before the first page */
} person_file;

/* Writes nothing, and the file need not exist. */
bool person_file_open(person_file *self, const char *folder, const char *subject,
                      vahd_error *error);
/* Whether the page has been passed; unless `field` is NULL, with that answer to it. */
bool person_file_has(const person_file *self, const char *page, const char *field,
                     const char *answer);
/* `answers` holds a text or a number for each field. The file is replaced in one step, so that a
 * crash leaves all of a page's answers or none. */
bool person_file_add(person_file *self, const char *page, json_t *answers, vahd_error *error);
void person_file_close(person_file *self);
