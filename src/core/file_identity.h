/* Tells files apart by what they are, not by the path that leads to them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

/* All zeros if there is no such file. */
static inline struct stat file_status(const char *path)
{
    struct stat status;
    return path && stat(path, &status) == 0 ? status : (struct stat){0};
}

/* Whether both exist and are one file, whatever was written to it in between. */
static inline bool file_is_same(struct stat a, struct stat b)
{
    return a.st_mode && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

/* Adds bytes to a hash (FNV-1a). */
static inline uint64_t stamp_bytes(uint64_t stamp, const void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        stamp = (stamp ^ ((const unsigned char *)bytes)[i]) * 0x100000001b3;
    return stamp;
}

/* Adds a file to a hash, which then changes when the file is replaced, written or removed. */
static inline uint64_t stamp_file(uint64_t stamp, const char *path)
{
    const struct stat file = file_status(path);
    const uint64_t fields[] = {file.st_dev, file.st_ino, (uint64_t)file.st_size,
                               (uint64_t)file.st_ctim.tv_sec, (uint64_t)file.st_ctim.tv_nsec};
    for (size_t i = 0; i < sizeof fields; i++)
        stamp = stamp_bytes(stamp, &(uint8_t){(uint8_t)(fields[i / 8] >> i % 8 * 8)}, 1);
    return stamp;
}
