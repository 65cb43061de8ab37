/* Reading netCDF-4 files. libnetcdf is not thread-safe, and a damaged file can crash or hang it, so
 * each open file has a child process that makes every call. Errors leave naming the file to the
 * caller. */
#pragma once

#include "core/error.h"
#include "core/progress.h"
#include "formats/sofa/mysofa_check.h"

enum {
    NETCDF_MAX_RANK = 4,
    NETCDF_TEXT_SIZE = 64,
    NETCDF_PROSE_SIZE = 4096
};

typedef struct {
    char text[NETCDF_TEXT_SIZE]; /* cut to fit; bytes outside printable ASCII become '?' */
} netcdf_text;

typedef struct {
    char text[NETCDF_PROSE_SIZE]; /* cut to fit; the bytes as they are stored */
} netcdf_prose;

typedef struct {
    size_t start[NETCDF_MAX_RANK], count[NETCDF_MAX_RANK];
} netcdf_box;

typedef struct {
    bool present;
    int id;
    size_t rank;
    char axes[NETCDF_MAX_RANK + 1]; /* a dimension's one-letter name in upper case, or '?' */
    size_t size[NETCDF_MAX_RANK];   /* 1 beyond the rank */
    size_t chunk[NETCDF_MAX_RANK];  /* all 1 for contiguous storage */
} netcdf_variable;

typedef struct netcdf_file netcdf_file;

/* A program calls this first in main(), so that children can be fresh copies of it and not forks.
 * In such a copy it does not return. */
void netcdf_enter_program(int argc, char **argv);

netcdf_file *netcdf_open(const char *path, vahd_error *error);
void netcdf_close(netcdf_file *file);

/* A missing variable is no error: it is not `present`. */
bool netcdf_find(netcdf_file *file, const char *name, netcdf_variable *variable, vahd_error *error);
/* Of the file itself if `variable` is NULL. Empty if it is missing or not text. */
bool netcdf_attribute(netcdf_file *file, const netcdf_variable *variable, const char *name,
                      netcdf_text *value, vahd_error *error);
/* The same for a long attribute of the file, such as its licence. */
bool netcdf_read_prose(netcdf_file *file, const char *name, netcdf_prose *value, vahd_error *error);
/* The whole variable. Release it with free(). */
double *netcdf_read_all(netcdf_file *file, const netcdf_variable *variable, vahd_error *error);
/* Has the child read the file with libmysofa too. Only netcdf_close may follow. */
mysofa_verdict netcdf_try_mysofa(netcdf_file *file);

/* `values` holds the box, its last axis varying fastest. */
typedef bool netcdf_consumer(void *context, const netcdf_box *box, const double *values,
                             vahd_error *error);
/* Hands a variable of any size over in small boxes, unpacking each chunk once. A large one is read
 * by a child for each core, and `consume` then runs on several threads at once. */
bool netcdf_stream(netcdf_file *file, const netcdf_variable *variable, netcdf_consumer *consume,
                   void *context, progress *listener, vahd_error *error);

static inline size_t netcdf_volume(const size_t count[NETCDF_MAX_RANK])
{
    return count[0] * count[1] * count[2] * count[3];
}
