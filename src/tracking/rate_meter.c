#include "tracking/rate_meter.h"

#include <math.h>

void rate_meter_add(rate_meter *self, double time)
{
    const double before = self->last, interval = time - before;
    self->last = time;
    if (before == 0)
        return;
    if (self->newer.sum >= 1) {
        self->older = self->newer;
        self->newer = (interval_sums){0};
    }
    self->newer.count++;
    self->newer.sum += interval;
    self->newer.squares += interval * interval;

    const double count = self->older.count + self->newer.count;
    const double mean = (self->older.sum + self->newer.sum) / count;
    const double mean_square = (self->older.squares + self->newer.squares) / count;
    self->rate = mean > 0 ? 1 / mean : 0;
    self->jitter = sqrt(fmax(0, mean_square - mean * mean));
}
