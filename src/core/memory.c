#include "core/memory.h"

#include "core/available_memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    CACHE_LINE = 64,
    UNCHECKED_BYTES = 1 << 16 /* asking the system would cost more than using them */
};

void *allocate(size_t count, size_t size, vahd_error *error)
{
    size_t bytes = 0;
    void *memory = NULL;
    if (__builtin_mul_overflow(count, size, &bytes) ||
        posix_memalign(&memory, CACHE_LINE, size_max(bytes, 1)) != 0) {
        error_set(error, VAHD_FAILURE, "out of memory (%.0f MB wanted); close other programs",
                  (double)count * (double)size / 1e6);
        return NULL;
    }
    explicit_bzero(memory, bytes);
    return memory;
}

char *copy_text(const char *text, vahd_error *error)
{
    const size_t bytes = strlen(text) + 1;
    char *copy = allocate(bytes, 1, error);
    return copy ? memcpy(copy, text, bytes) : NULL;
}

bool memory_check(double bytes, vahd_error *error)
{
    const available_memory available = available_memory_find("");
    return bytes <= available.bytes ||
           fail_system(error,
                       "needs %.0f MB of memory, which the system does not grant (%.0f MB are "
                       "available); use a smaller set or %s",
                       bytes / 1e6, available.bytes / 1e6, available.remedy);
}

void *pages_allocate(double bytes, vahd_error *error)
{
    /* Linux would grant more, and then kill this process or another when the pages are used. */
    if (bytes > UNCHECKED_BYTES && !memory_check(bytes, error))
        return NULL;
    const size_t length = size_max((size_t)bytes, 1);
    void *pages = mmap(NULL, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) {
        error_set(error, VAHD_FAILURE,
                  "needs %.0f MB of memory, which the system does not grant; use a smaller set or "
                  "close other programs",
                  bytes / 1e6);
        return NULL;
    }
    madvise(pages, length, MADV_HUGEPAGE);
    /* A fork would write-protect these pages under the audio thread. */
    madvise(pages, length, MADV_DONTFORK);
    return pages;
}

void pages_free(void *pages, size_t bytes)
{
    if (pages)
        munmap(pages, size_max(bytes, 1));
}

void pages_discard(void *start, size_t bytes)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    const size_t skip = (page - (uintptr_t)start % page) % page;
    if (bytes >= skip + page)
        madvise((char *)start + skip, (bytes - skip) / page * page, MADV_DONTNEED);
}
