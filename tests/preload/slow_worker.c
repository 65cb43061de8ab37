/* Makes the engine's worker threads late: a task begins by clearing its sums, and there it sleeps
   for longer than the longest hop. */
#include <stddef.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

__attribute__((visibility("default"))) void *clear_slowly(void *start, int value,
                                                          size_t bytes) __asm__("memset");

void *clear_slowly(void *start, int value, size_t bytes)
{
    char name[16];
    if (prctl(PR_GET_NAME, name) == 0 && strcmp(name, "vahd-worker") == 0)
        usleep(250000);
    for (size_t i = 0; i < bytes; i++)
        ((volatile char *)start)[i] = (char)value;
    return start;
}
