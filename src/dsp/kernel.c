#include "dsp/kernel.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_KERNELS = 3
};

static size_t list_kernels(const kernel *list[MOST_KERNELS])
{
    size_t count = 0;
    list[count++] = &kernel_c;
#if defined(__x86_64__)
    /* These also check that the operating system saves the wide registers. */
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        list[count++] = &kernel_avx2;
    if (__builtin_cpu_supports("avx512f"))
        list[count++] = &kernel_avx512;
#elif defined(__aarch64__)
    list[count++] = &kernel_neon;
#endif
    return count;
}

const kernel *kernel_available(size_t index)
{
    const kernel *list[MOST_KERNELS];
    return index < list_kernels(list) ? list[index] : NULL;
}

const kernel *kernel_choose(vahd_error *error)
{
    const kernel *list[MOST_KERNELS];
    const size_t count = list_kernels(list);
    const char *wanted = getenv("VAHD_KERNEL");
    if (!wanted || !*wanted)
        return list[count - 1];

    char names[64] = "";
    for (size_t i = 0; i < count; i++) {
        if (strcmp(wanted, list[i]->name) == 0)
            return list[i];
        const size_t used = strlen(names);
        snprintf(names + used, sizeof names - used, "%s%s", i ? ", " : "", list[i]->name);
    }
    error_set(error, VAHD_BAD_INPUT,
              "VAHD_KERNEL: this processor has no kernel '%s'; unset it or use one of: %s", wanted,
              names);
    return NULL;
}
