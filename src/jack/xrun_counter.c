#include "jack/xrun_counter.h"

#include "core/memory.h"

/* Seconds. A report comes by another thread, so it may be this far from the jump that it means. */
static const double incident_seconds = 0.25;
enum {
    /* A server sets its clock anew when it starts, changes its period or ends freewheeling. */
    RESTART_PERIODS = 3
};

static size_t lost_periods(xrun_counter *self, period_timing period)
{
    const period_timing last = self->last;
    if (period.freewheeling || period.frames != last.frames || period.rate != last.rate)
        self->steady_periods = 0;
    const int32_t skipped = (int32_t)(period.clock - last.clock - last.frames);
    /* More than the time that has passed: PipeWire has moved us to another device's clock. */
    const bool is_other_clock = skipped / period.rate > period.now - last.now + incident_seconds;
    if (self->steady_periods++ < RESTART_PERIODS || skipped <= 0 || is_other_clock)
        return 0;
    return ((size_t)skipped + period.frames / 2) / period.frames;
}

size_t xrun_counter_advance(xrun_counter *self, period_timing period)
{
    if (period.now > self->counted_at + incident_seconds)
        self->reported = self->lost = 0;
    const size_t before = size_max(self->reported, self->lost);
    self->reported += period.reports - self->last.reports;
    self->lost += lost_periods(self, period);
    self->last = period;
    const size_t added = size_max(self->reported, self->lost) - before;
    if (added)
        self->counted_at = period.now;
    return added;
}
