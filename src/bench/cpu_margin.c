#include "bench/cpu_margin.h"

#include "core/memory.h"
#include "core/number.h"

#include <math.h>
#include <stdlib.h>

period_load period_load_from(double *shares, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += shares[i];
    numbers_sort(shares, count);
    return (period_load){count, sum / (double)count, shares[divide_up(999 * count, 1000) - 1], 0};
}

double cpu_margin(const period_timing *self)
{
    return 1 - fmax(self->moving.peak, self->switching.peak);
}

bool cpu_margin_suffices(const period_timing *self)
{
    return cpu_margin(self) >= 1 - MAX_PERIOD_LOAD;
}

static bool is_safe(const period_timing *row, const period_timing *rows, size_t count)
{
    const period_timing *next = NULL;
    for (const period_timing *other = rows; other < rows + count; other++)
        if (other->mode == row->mode && other->block > row->block &&
            (!next || other->block < next->block))
            next = other;
    return cpu_margin_suffices(row) && (!next || cpu_margin_suffices(next));
}

period_choice period_choose(const period_timing *rows, size_t count)
{
    period_choice choice = {0};
    for (const period_timing *row = rows; row < rows + count; row++) {
        if (!is_safe(row, rows, count))
            continue;
        if (!choice.best || row->block < choice.best->block)
            choice.best = row;
        if (row->mode == PARTITIONS_UNIFORM &&
            (!choice.uniform || row->block < choice.uniform->block))
            choice.uniform = row;
    }
    if (choice.uniform && choice.uniform->block == choice.best->block)
        choice.best = choice.uniform;
    return choice;
}
