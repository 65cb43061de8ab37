/* Any bytes are either refused in one line, or give the trajectory that its header promises. */
#include "formats/trajectory.h"

#include <assert.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const int file = memfd_create("trajectory", 0);
    if (file < 0 || write(file, data, size) != (ssize_t)size)
        abort();
    char name[32];
    snprintf(name, sizeof name, "/proc/self/fd/%d", file);

    vahd_error error = {0};
    trajectory *path = trajectory_load(name, NULL, &error);
    close(file);
    if (!path) {
        assert(error.status == VAHD_BAD_INPUT && !strchr(error.message, '\n'));
        return 0;
    }
    assert(path->count > 0);
    for (size_t i = 0; i < path->count; i++) {
        assert(angles_are_finite(path->rows[i].pose));
        assert(i == 0 || path->rows[i].time >= path->rows[i - 1].time);
    }
    trajectory_free(path);
    return 0;
}
