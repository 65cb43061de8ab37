/* How much more memory this process can use before it, or another, is killed for it. */
#pragma once

typedef struct {
    double bytes;
    const char *remedy; /* how to get more */
} available_memory;

/* The least of what the machine, each control group around us and the resource limits leave.
 * `root` stands before /proc and /sys, and is "" outside tests. */
available_memory available_memory_find(const char *root);
