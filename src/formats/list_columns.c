#include "formats/list_columns.h"

#include "core/memory.h"
#include "text/table_cells.h"

#include <stdio.h>
#include <string.h>

static bool take_name(list_columns *self, const char *word, vahd_error *error)
{
    static const char *const words[COLUMN_MEANINGS] = {"yaw", "pitch", "roll", "input",
                                                       "x",   "y",     "z"};
    if (++self->named > LIST_MAX_KEYS)
        return fail_input(error, "a list has at most %d key columns; name fewer", LIST_MAX_KEYS);
    for (size_t meaning = 0; meaning < COLUMN_MEANINGS; meaning++) {
        if (!table_word_is(word, words[meaning]))
            continue;
        if (self->of[meaning])
            return fail_input(error, "two columns are named %s; name one skip", words[meaning]);
        self->of[meaning] = self->named;
        return true;
    }
    return table_word_is(word, "skip") ||
           fail_input(error, "'%s' is not one of: yaw, pitch, roll, input, x, y, z, skip", word);
}

static bool read_names(list_columns *self, const char *names, vahd_error *error)
{
    *self = (list_columns){0};
    for (const char *at = names;; at++) {
        at += strspn(at, " \t");
        const size_t span = strcspn(at, ",");
        size_t length = span;
        while (length > 0 && strchr(" \t", at[length - 1]))
            length--;
        char word[32];
        snprintf(word, sizeof word, "%.*s", (int)size_min(length, sizeof word - 1), at);
        if (!take_name(self, word, error))
            return false;
        if (!*(at += span))
            return true;
    }
}

bool parse_list_columns(const setting *self, const char *text, void *field, vahd_error *error)
{
    list_columns columns;
    return read_names(&columns, text, error) && parse_text(self, text, field, error);
}

static bool guess(list_columns *self, const filter_list *list, vahd_error *error)
{
    *self = (list_columns){0};
    char ranges[LIST_MAX_KEYS * 48] = "";
    size_t varying = 0;
    for (size_t c = 0; c < list->rows->key_count; c++) {
        double low = list->rows->keys[c], high = low;
        for (size_t i = 1; i < list->count; i++) {
            low = fmin(low, list->rows[i].keys[c]);
            high = fmax(high, list->rows[i].keys[c]);
        }
        if (low == high)
            continue;
        snprintf(ranges + strlen(ranges), sizeof ranges - strlen(ranges),
                 "%scolumn %zu from %g to %g", varying++ ? ", " : "", c + 1, low, high);
        self->of[COLUMN_YAW] = self->named = c + 1;
    }
    return varying <= 1 ||
           fail_input(error,
                      "several key columns vary (%s), and a list does not say what they mean; "
                      "name the leading columns, as in --list-columns yaw,input",
                      ranges);
}

bool list_columns_find(list_columns *self, const char *names, const filter_list *list,
                       vahd_error *error)
{
    if (!names)
        return guess(self, list, error);
    return read_names(self, names, error) &&
           (self->named <= list->rows->key_count ||
            fail_input(error, "has %zu key columns, but --list-columns names %zu; name fewer",
                       list->rows->key_count, self->named));
}
