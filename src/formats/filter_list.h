/* pyBinSim's filter lists, as text: which sound file holds the response for which key. See
 * docs/sets/reading.md. */
#pragma once

#include "text/text_file.h"

enum {
    LIST_MAX_KEYS = 15,
    LIST_MAX_ROWS = 1 << 20
};

/* The first four are responses; DS, ER and LR are summed. */
typedef enum {
    PART_WHOLE,
    PART_DIRECT,
    PART_EARLY,
    PART_LATE,
    PART_HEADPHONES
} list_part;

typedef struct {
    size_t line;
    list_part part;
    size_t key_count;
    double keys[LIST_MAX_KEYS];
    char *written;     /* the path as it stands in the list */
    char *path;        /* from filter_list_load: where the file is, or should be */
    bool is_ambiguous; /* there are different files at both places */
} list_row;

typedef struct {
    char *name;
    size_t count;        /* at least 1 */
    list_row *rows;      /* the responses; all have the same number of keys */
    list_row headphones; /* all zero if the list names none */
} filter_list;

/* Whether `path` is a regular file that holds text, and is not named as a WAV or SOFA file. */
bool filter_list_detect(const char *path);
/* Opens none of the files that the list names. */
filter_list *filter_list_load(const char *path, vahd_error *error);
/* The same without looking for them: the rows have no `path`. */
filter_list *filter_list_parse(const text_file *text, vahd_error *error);
/* Accepts NULL. */
void filter_list_free(filter_list *self);

enum {
    LIST_PLACES = 2
};

/* Where a list at `list_path` may mean by `written`: place 0 starts from its folder, and place 1
 * from the folder above. Release the result with free(). */
char *filter_list_place(const char *list_path, const char *written, size_t place,
                        vahd_error *error);
/* Fails, with the row's line, unless it leads to exactly one file. */
bool filter_list_check_row(const filter_list *self, const list_row *row, vahd_error *error);

/* For printf, with the list's name and the filter's. */
#define LIST_HEADPHONES_NOTE                                                                       \
    "%s names the headphone filter %s, which is applied; --headphones none drops it"

/* Puts "NAME: line NUMBER: " before the error's message; has the value false. */
#define fail_at_row(error, list, row) fail_within(error, "%s: line %zu", (list)->name, (row)->line)
