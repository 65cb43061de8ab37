/* What programs that read SOFA through libmysofa would get from a file. docs/sets/reading.md says
 * why vahd does not read with it. */
#pragma once

#include <stdbool.h>

typedef enum {
    MYSOFA_NOT_CHECKED,
    MYSOFA_SAME,
    MYSOFA_SAME_BUT_REJECTED, /* by mysofa_check(), which most programs call */
    MYSOFA_REFUSED,
    MYSOFA_CRASHED,
    MYSOFA_NO_SAMPLES,
    MYSOFA_DIFFERENT
} mysofa_verdict;

typedef struct {
    const char *code, *text;
    bool is_misread; /* libmysofa reports success, but its values are not the file's */
} mysofa_finding;

/* Reads the SOFA file with both libraries, in a child process. Its code is NULL if the file is not
 * SOFA. */
mysofa_finding mysofa_check_file(const char *path);

/* For that child, which has the file open in libnetcdf as `file`. */
mysofa_verdict mysofa_compare(const char *path, int file);
