/* The [page] and [field] sections of a test file: text, consent, questionnaires and breaks. See
 * docs/listening/parts.md. */
#pragma once

#include "scene/scene.h"

#include <jansson.h>

#define CONSENT_FIELD "consent"

enum {
    MAX_PAGES = 256,
    MAX_FIELDS = 50,      /* of a page */
    MAX_FIELD_TEXT = 1000 /* bytes of an answer */
};

typedef enum {
    PAGE_TEXT,
    PAGE_CONSENT,
    PAGE_BREAK
} page_kind;

typedef struct {
    char name[MAX_NAME + 1];
    page_kind kind;
    size_t parts_above;
    size_t every;   /* trials of the part above; 0 for a page that comes once, where it stands */
    double seconds; /* before the participant can go on */
    json_t *view;   /* its kind, title, text and fields, as the participant's page gets them */
} test_page;

typedef struct {
    size_t count;
    test_page *pages;
} page_list;

/* `wording` gives the defaults. Release `self` also after a failure. */
bool test_pages_read(page_list *self, const ini_file *file, const json_t *wording,
                     vahd_error *error);
void test_pages_release(page_list *self);
/* Takes `given`, an object of texts by field, into a new object of what is to be saved. NULL if an
 * answer is missing or does not fit its field. Of a declined consent, only that is kept. */
json_t *test_page_take_answers(const test_page *self, const json_t *given);
