#include "core/available_memory.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

typedef struct {
    const char *controller; /* as it stands in /proc/self/cgroup, with the start of the path */
    const char *mount, *limit, *usage, *active_cache, *inactive_cache;
} cgroup_version;

static const cgroup_version versions[] = {
    {"::/", "", "memory.max", "memory.current", "active_file ", "inactive_file "},
    {":memory:/", "/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_active_file ",
     "total_inactive_file "},
};

static FILE *open_in(const char *folder, const char *name)
{
    char path[PATH_MAX];
    const int length = snprintf(path, sizeof path, "%s/%s", folder, name);
    return length < (int)sizeof path ? fopen(path, "re") : NULL;
}

/* The whole number after `label` at the start of a line, or else `otherwise`. */
static double read_number(const char *folder, const char *name, const char *label, double otherwise)
{
    FILE *file = open_in(folder, name);
    if (!file)
        return otherwise;
    char line[128], *end = NULL;
    double number = otherwise;
    const size_t skip = strlen(label);
    while (!end && fgets(line, sizeof line, file))
        if (strncmp(line, label, skip) == 0) {
            const double found = (double)strtoull(line + skip, &end, 10);
            number = end > line + skip ? found : otherwise;
        }
    fclose(file);
    return number;
}

/* Cached files count as used, but the kernel drops them before it kills. */
static double available_in_group(const char *folder, const cgroup_version *version)
{
    const double limit = read_number(folder, version->limit, "", INFINITY);
    if (limit > 0x1p60)
        return INFINITY;
    return limit - read_number(folder, version->usage, "", 0) +
           read_number(folder, "memory.stat", version->active_cache, 0) +
           read_number(folder, "memory.stat", version->inactive_cache, 0);
}

/* The limit of every group on the way up holds. In a container only the topmost may exist. */
static double available_in_groups(const char *root, const char *group,
                                  const cgroup_version *version)
{
    char folder[PATH_MAX];
    double available = INFINITY;
    for (int length = (int)strcspn(group, "\n"); length >= 0; length--)
        if (strchr("/\n", group[length])) {
            snprintf(folder, sizeof folder, "%s/sys/fs/cgroup%s%.*s", root, version->mount, length,
                     group);
            available = fmin(available, available_in_group(folder, version));
        }
    return available;
}

static double available_by_cgroups(const char *root)
{
    double available = INFINITY;
    FILE *file = open_in(root, "proc/self/cgroup");
    if (!file)
        return available;
    char line[1024];
    while (fgets(line, sizeof line, file))
        for (size_t i = 0; i < sizeof versions / sizeof *versions; i++)
            if (strstr(line, versions[i].controller))
                available =
                    fmin(available, available_in_groups(root, strchr(line, '/'), &versions[i]));
    fclose(file);
    return available;
}

static double available_by_rlimit(const char *root, int resource, const char *usage)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    return (double)limit.rlim_cur - 1024 * read_number(root, "proc/self/status", usage, 0);
}

static available_memory tighter(available_memory available, double bytes, const char *remedy)
{
    return bytes < available.bytes ? (available_memory){fmax(bytes, 0), remedy} : available;
}

available_memory available_memory_find(const char *root)
{
    const double installed = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    available_memory available = {
        1024 * read_number(root, "proc/meminfo", "MemAvailable:", installed / 1024),
        "close other programs"};
    available = tighter(available, available_by_cgroups(root),
                        "raise the memory limit of the container or service (its cgroup)");
    available =
        tighter(available, available_by_rlimit(root, RLIMIT_AS, "VmSize:"), "raise ulimit -v");
    return tighter(available, available_by_rlimit(root, RLIMIT_DATA, "VmData:"), "raise ulimit -d");
}
