#include "formats/pinna_file.h"

#include "core/memory.h"
#include "text/table.h"

#include <stdlib.h>

enum {
    VERSION,
    EAR,
    TRACE,
    FRONT,
    UP,
    COLUMNS
};

static const table_unit length_units[] = {{"millimetres", 1}, {"millimeters", 1}, {"mm", 1}, {0}};
static const table_column columns[COLUMNS] = {
    [VERSION] = {"version", NULL, false}, [EAR] = {"ear", NULL, false},
    [TRACE] = {"trace", NULL, false},     [FRONT] = {"front", length_units, false},
    [UP] = {"up", length_units, false},
};

/* `length` rows from `first` on, in the order of pinna_traces.points. */
typedef struct {
    size_t first, length, line;
} run;

typedef struct {
    run canals[PINNA_MAX_TRACES], contours[PINNA_MAX_TRACES];
    size_t canal_count, contour_count;
} ear_runs;

static bool check_row(const double *row, vahd_error *error)
{
    if (row[VERSION] != 1)
        return fail_input(error, "has version %g, but this vahd reads version 1; update vahd",
                          row[VERSION]);
    if (row[EAR] != 1 && row[EAR] != 2)
        return fail_input(error, "ear is %g; write 1 for the left ear or 2 for the right",
                          row[EAR]);
    if (row[TRACE] < 0 || row[TRACE] != floor(row[TRACE]))
        return fail_input(error,
                          "trace is %g; write 0 for the ear canal, and number the contours "
                          "from 1",
                          row[TRACE]);
    return true;
}

static bool add_row(ear_runs *ears, const table *numbers, size_t index, vahd_error *error)
{
    const double *row = numbers->values + index * COLUMNS;
    ear_runs *ear = &ears[row[EAR] == 1 ? EAR_LEFT : EAR_RIGHT];
    const bool is_canal = row[TRACE] == 0;
    for (size_t i = 0; !is_canal && i < ear->contour_count; i++) {
        run *contour = &ear->contours[i];
        if (numbers->values[contour->first * COLUMNS + TRACE] != row[TRACE])
            continue;
        if (contour->first + contour->length != index)
            return fail_input(error,
                              "goes on with trace %g from line %zu after other rows; keep "
                              "each contour's rows together",
                              row[TRACE], contour->line);
        contour->length++;
        return true;
    }
    size_t *count = is_canal ? &ear->canal_count : &ear->contour_count;
    if (*count == PINNA_MAX_TRACES)
        return fail_input(error, "the ear has more than %d %s; remove some", PINNA_MAX_TRACES,
                          is_canal ? "ear canal points" : "contours");
    (is_canal ? ear->canals : ear->contours)[(*count)++] = (run){index, 1, numbers->lines[index]};
    return true;
}

static bool pair_up(pinna_traces *self, const ear_runs *runs, size_t ear, vahd_error *error)
{
    if (!runs->canal_count != !runs->contour_count)
        return fail_input(error, "the %s ear has no %s", ear == EAR_LEFT ? "left" : "right",
                          runs->canal_count ? "contour; add its points with trace 1"
                                            : "ear canal; add a row with trace 0");
    for (size_t i = 0; i < runs->contour_count * runs->canal_count; i++) {
        const run contour = runs->contours[i / runs->canal_count];
        const run canal = runs->canals[i % runs->canal_count];
        self->estimates[self->count++] = (pinna_estimate){ear,
                                                          self->points[canal.first],
                                                          self->points + contour.first,
                                                          contour.length,
                                                          canal.line,
                                                          contour.line};
    }
    return true;
}

static bool take_rows(pinna_traces *self, const table *numbers, const text_file *file,
                      vahd_error *error)
{
    ear_runs ears[EARS] = {0};
    self->points = allocate(numbers->rows, sizeof *self->points, error);
    if (!self->points)
        return false;
    for (size_t i = 0; i < numbers->rows; i++) {
        const double *row = numbers->values + i * COLUMNS;
        if (!check_row(row, error) || !add_row(ears, numbers, i, error))
            return fail_at_line(error, file, numbers->lines[i]);
        self->points[i] = (pinna_point){row[FRONT] / 1000, row[UP] / 1000};
    }
    size_t pairs = 0;
    for (size_t ear = 0; ear < EARS; ear++)
        pairs += ears[ear].canal_count * ears[ear].contour_count;
    self->estimates = allocate(size_max(pairs, 1), sizeof *self->estimates, error);
    if (!self->estimates)
        return false;
    for (size_t ear = 0; ear < EARS; ear++)
        if (!pair_up(self, &ears[ear], ear, error))
            return fail_within(error, "%s", text_file_name(file));
    return true;
}

pinna_traces *pinna_file_load(const char *path, vahd_error *error)
{
    text_file *file = text_file_load(path, error);
    table *numbers = file ? table_read(file, columns, COLUMNS, error) : NULL;
    pinna_traces *self = numbers ? allocate(1, sizeof *self, error) : NULL;
    if (self && !take_rows(self, numbers, file, error)) {
        pinna_traces_free(self);
        self = NULL;
    }
    table_free(numbers);
    text_file_free(file);
    return self;
}

void pinna_traces_free(pinna_traces *self)
{
    if (!self)
        return;
    free(self->estimates);
    free(self->points);
    free(self);
}
