#include "formats/list_layout.h"

#include "core/memory.h"
#include "formats/list_columns.h"
#include "formats/listener_places.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_RESPONSES = 1 << 24
};

static const double largest_angle = 1e6; /* degrees */

typedef struct {
    const filter_list *list;
    list_columns columns;
    size_t input_count;
    double inputs[MAX_INPUTS]; /* the values of the input column, rising */
    size_t first_input;        /* of those in use */
    /* For each part: its row if it has only one, and how many it has. */
    const list_row *only[RESPONSE_PARTS];
    size_t part_rows[RESPONSE_PARTS];
} survey;

/* Where the row's input is, or belongs, in self->inputs. */
static size_t input_of(const survey *self, const list_row *row)
{
    const double value = list_columns_value(&self->columns, row, COLUMN_INPUT);
    size_t index = 0;
    while (index < self->input_count && self->inputs[index] < value)
        index++;
    return index;
}

static bool count_inputs(survey *self, vahd_error *error)
{
    for (const list_row *row = self->list->rows; row < self->list->rows + self->list->count;
         row++) {
        self->only[row->part] = self->part_rows[row->part]++ ? NULL : row;
        const double value = list_columns_value(&self->columns, row, COLUMN_INPUT);
        const size_t index = input_of(self, row);
        if (index < self->input_count && self->inputs[index] == value)
            continue;
        if (self->input_count == MAX_INPUTS)
            return fail_input(error, "has more than %d inputs; check --list-columns", MAX_INPUTS);
        memmove(self->inputs + index + 1, self->inputs + index,
                (self->input_count++ - index) * sizeof *self->inputs);
        self->inputs[index] = value;
    }
    return true;
}

static angles head_of(const survey *self, const list_row *row)
{
    return (angles){list_columns_value(&self->columns, row, COLUMN_YAW),
                    list_columns_value(&self->columns, row, COLUMN_PITCH),
                    list_columns_value(&self->columns, row, COLUMN_ROLL)};
}

static vector3 listener_of(const survey *self, const list_row *row)
{
    return (vector3){list_columns_value(&self->columns, row, COLUMN_X),
                     list_columns_value(&self->columns, row, COLUMN_Y),
                     list_columns_value(&self->columns, row, COLUMN_Z)};
}

static bool is_same_head(angles a, angles b)
{
    return a.yaw == b.yaw && a.pitch == b.pitch && a.roll == b.roll;
}

/* Two rows for one response. Only such as yaw 0 and 360 leave no doubt. */
static bool check_repeat(const survey *self, const list_row *first, const list_row *row,
                         vahd_error *error)
{
    if (strcmp(first->written, row->written) == 0)
        return true;
    if (!is_same_place(listener_of(self, first), listener_of(self, row)))
        return fail_input(error,
                          "line %zu: is within a head's sway of line %zu, so it is the same "
                          "position with another file; give positions in metres, or keep one",
                          row->line, first->line);
    for (size_t c = 0; c < row->key_count; c++) {
        const size_t *of = self->columns.of;
        const bool is_angle =
            c + 1 == of[COLUMN_YAW] || c + 1 == of[COLUMN_PITCH] || c + 1 == of[COLUMN_ROLL];
        if (!is_angle && row->keys[c] != first->keys[c])
            return fail_input(error,
                              "line %zu: differs from line %zu in column %zu, which has no "
                              "meaning; name it with --list-columns, or keep one of its values",
                              row->line, first->line, c + 1);
    }
    return !is_same_head(head_of(self, first), head_of(self, row)) ||
           fail_input(error, "line %zu: has the key of line %zu but another file; keep one",
                      row->line, first->line);
}

/* `chosen` gets the rows of the inputs in use, and `heads` their orientations. */
static bool choose_rows(const survey *self, size_t inputs, const list_row **chosen, vector3 *heads,
                        size_t *count, vahd_error *error)
{
    for (const list_row *row = self->list->rows; row < self->list->rows + self->list->count;
         row++) {
        if (input_of(self, row) - self->first_input >= inputs)
            continue;
        angles head = head_of(self, row);
        if (fmax(fabs(head.yaw), fmax(fabs(head.pitch), fabs(head.roll))) > largest_angle)
            return fail_input(error, "line %zu: an angle is out of range; give it in degrees",
                              row->line);
        if (!is_possible_place(listener_of(self, row)))
            return fail_input(error, "line %zu: the position is out of range; give it in metres",
                              row->line);
        head = angles_canonical(head);
        chosen[*count] = row;
        heads[(*count)++] = (vector3){head.yaw, head.pitch, head.roll};
    }
    return true;
}

static const list_row **slot(const list_layout *self, size_t position, size_t input, size_t part)
{
    return self->rows + (position * self->inputs + input) * RESPONSE_PARTS + part;
}

static bool fill(list_layout *self, const survey *found, const list_row *const *chosen,
                 size_t count, const grouping *heads, vahd_error *error)
{
    self->positions = heads->groups;
    if (self->positions * self->inputs > MAX_RESPONSES)
        return fail_input(error, "would have more than %d responses; check --list-columns",
                          MAX_RESPONSES);
    if (!(self->grid = allocate(self->positions, sizeof *self->grid, error)) ||
        !(self->rows =
              allocate(self->positions * self->inputs * RESPONSE_PARTS, sizeof(list_row *), error)))
        return false;
    for (size_t p = 0; p < self->positions; p++)
        self->grid[p] = angles_canonical(head_of(found, chosen[heads->first[p]]));
    for (size_t i = 0; i < count; i++) {
        const list_row **place =
            slot(self, heads->group[i], input_of(found, chosen[i]) - found->first_input,
                 chosen[i]->part);
        if (*place && !check_repeat(found, *place, chosen[i], error))
            return false;
        self->unused += *place != NULL;
        *place = *place ? *place : chosen[i];
    }
    return true;
}

/* Splits the groups of `heads` by the listener's place. `scratch` has room for the rows. */
static bool split_by_place(list_layout *self, const survey *found, const list_row *const *chosen,
                           size_t count, grouping *heads, vector3 *scratch, vahd_error *error)
{
    vector3 *places = allocate(count, sizeof *places, error);
    for (size_t i = 0; places && i < count; i++) {
        places[i] = listener_of(found, chosen[i]);
        scratch[i] =
            (vector3){(double)heads->group[i], (double)input_of(found, chosen[i]), chosen[i]->part};
    }
    grouping groups = {0};
    size_t place_count = 0;
    const bool good = places && grouping_find(&groups, scratch, count, 1, error) &&
                      listener_places_find(places, &groups, count, &place_count, error) &&
                      grouping_find(&groups, places, count, 1e-6, error) &&
                      grouping_split(heads, &groups, scratch, count, error);
    grouping_release(&groups);
    for (size_t p = 0; good && p < heads->groups; p++)
        places[p] = places[heads->first[p]];
    if (place_count > 1)
        self->places = places;
    else
        free(places);
    return good;
}

static bool place_rows(list_layout *self, const survey *found, vahd_error *error)
{
    const list_row **chosen = allocate(found->list->count, sizeof(list_row *), error);
    vector3 *points = allocate(found->list->count, sizeof *points, error);
    size_t count = 0;
    grouping heads = {0};
    const bool good = chosen && points &&
                      choose_rows(found, self->inputs, chosen, points, &count, error) &&
                      grouping_find(&heads, points, count, SAME_ANGLE_DOUBLE, error) &&
                      split_by_place(self, found, chosen, count, &heads, points, error) &&
                      fill(self, found, chosen, count, &heads, error);
    grouping_release(&heads);
    free(points);
    free((void *)chosen);
    return good;
}

/* Reverberation is often stored once, once for each input, or once for each input at each place.
 * Returns that row, or NULL. `at` is a place, or NULL for all. */
static const list_row *shared_row(const list_layout *self, const survey *found, size_t input,
                                  size_t part, const vector3 *at)
{
    if (part != PART_EARLY && part != PART_LATE)
        return NULL;
    const list_row *shared = found->only[part];
    size_t count = 0;
    for (size_t p = 0; p < self->positions; p++)
        if (*slot(self, p, input, part) && (!at || is_same_place(*at, self->places[p]))) {
            shared = *slot(self, p, input, part);
            count++;
        }
    return count <= 1 ? shared : NULL;
}

static bool close_holes(list_layout *self, const survey *found, size_t input, size_t part,
                        vahd_error *error)
{
    static const char *const names[RESPONSE_PARTS] = {"", "DS ", "ER ", "LR "};
    const list_row *shared = shared_row(self, found, input, part, NULL);
    for (size_t p = 0; p < self->positions; p++) {
        if (*slot(self, p, input, part))
            continue;
        const vector3 *at = self->places ? &self->places[p] : NULL;
        const list_row *row = shared || !at ? shared : shared_row(self, found, input, part, at);
        for (size_t other = p; row && other < self->positions; other++)
            if (!at || is_same_place(*at, self->places[other]))
                *slot(self, other, input, part) = row;
        char where[96] = "";
        if (at)
            snprintf(where, sizeof where, " at %.4g, %.4g, %.4g m", at->x, at->y, at->z);
        if (!row)
            return fail_input(error,
                              "has no %sline for yaw %g, pitch %g, roll %g%s of emitter %zu (input "
                              "value %g), though other lines have that orientation; add it%s",
                              names[part], self->grid[p].yaw, self->grid[p].pitch,
                              self->grid[p].roll, where, found->first_input + input + 1,
                              found->inputs[found->first_input + input],
                              self->inputs > 1 ? ", or keep one input with --emitter" : "");
    }
    return true;
}

bool list_layout_find(list_layout *self, const filter_list *list, const set_request *request,
                      vahd_error *error)
{
    survey found = {.list = list, .first_input = request->emitter ? request->emitter - 1 : 0};
    bool good = list_columns_find(&found.columns, request->list_columns, list, error) &&
                count_inputs(&found, error) &&
                set_request_check_emitter(request, found.input_count, error);
    self->inputs = request->emitter ? 1 : found.input_count;
    good = good && place_rows(self, &found, error);
    for (size_t part = 0; part < RESPONSE_PARTS; part++)
        for (size_t input = 0; good && found.part_rows[part] && input < self->inputs; input++)
            good = close_holes(self, &found, input, part, error);
    return good || fail_within(error, "%s", list->name);
}

void list_layout_release(list_layout *self)
{
    free(self->grid);
    free(self->places);
    free((void *)self->rows);
}
