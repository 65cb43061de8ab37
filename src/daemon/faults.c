#include "daemon/faults.h"

#include "core/memory.h"

#include <math.h>
#include <stdio.h>

void faults_merge(fault_record *self, fault_record more)
{
    self->kinds |= more.kinds;
    self->pose_gap = fmax(self->pose_gap, more.pose_gap);
}

fault_words faults_name(unsigned kinds)
{
    static const char *const names[] = {"dropout", "limiter", "tracker", "changed", "disconnected"};
    fault_words words = {""};
    size_t used = 0;
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (kinds & 1U << i)
            used += (size_t)snprintf(words.text + used, sizeof words.text - used, "%s%s",
                                     used ? " " : "", names[i]);
    return words;
}
