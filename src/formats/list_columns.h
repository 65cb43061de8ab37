/* What the key columns of a filter list mean. */
#pragma once

#include "core/setting.h"
#include "formats/filter_list.h"

typedef enum {
    COLUMN_YAW,
    COLUMN_PITCH,
    COLUMN_ROLL,
    COLUMN_INPUT,
    COLUMN_X,
    COLUMN_Y,
    COLUMN_Z,
    COLUMN_MEANINGS
} column_meaning;

typedef struct {
    size_t named;               /* columns, the skipped ones included */
    size_t of[COLUMN_MEANINGS]; /* the column with each meaning, from 1; 0 if none has it */
} list_columns;

/* As parse_text, for names such as "yaw,skip,input". */
setting_parser parse_list_columns;

/* From such names; or, if they are NULL, from which of the list's columns varies. */
bool list_columns_find(list_columns *self, const char *names, const filter_list *list,
                       vahd_error *error);

/* 0 if no column has that meaning. */
static inline double list_columns_value(const list_columns *self, const list_row *row,
                                        column_meaning meaning)
{
    return self->of[meaning] ? row->keys[self->of[meaning] - 1] : 0;
}
