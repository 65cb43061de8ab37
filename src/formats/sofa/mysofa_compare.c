/* libmysofa is loaded with dlopen, so that only the child has it and vahd works without it. */
#include "formats/sofa/mysofa_check.h"

#include "core/memory.h"

#include <dlfcn.h>
#include <math.h>
#include <netcdf.h>
#include <stdlib.h>

/* The start of struct MYSOFA_HRTF in libmysofa.so.1: six sizes, and then these variables. */
static const char *const variables[] = {"ListenerPosition", "ReceiverPosition",  "SourcePosition",
                                        "EmitterPosition",  "ListenerUp",        "ListenerView",
                                        "Data.IR",          "Data.SamplingRate", "Data.Delay"};
enum {
    RESPONSES = 6
};

typedef struct {
    float *values;
    unsigned count;
    void *attributes;
} loaded_array;

typedef struct {
    unsigned sizes[6];
    loaded_array arrays[COUNT_OF(variables)];
} loaded_file;

/* 0 if the file has no such variable. */
static size_t count_values(int file, const char *name, int *variable)
{
    int rank = 0, dimensions[NC_MAX_VAR_DIMS];
    if (nc_inq_varid(file, name, variable) ||
        nc_inq_var(file, *variable, NULL, NULL, &rank, dimensions, NULL))
        return 0;
    size_t count = 1;
    for (int axis = 0; axis < rank; axis++) {
        size_t length = 0;
        nc_inq_dimlen(file, dimensions[axis], &length);
        count *= length;
    }
    return count;
}

static mysofa_verdict compare_array(int file, const char *name, const loaded_array *theirs)
{
    int variable = 0;
    const size_t count = count_values(file, name, &variable);
    if (count == 0)
        return MYSOFA_SAME;
    if (!theirs->values || theirs->count != count)
        return MYSOFA_DIFFERENT;
    float *ours = allocate(count, sizeof *ours, NULL);
    mysofa_verdict verdict =
        ours && !nc_get_var_float(file, variable, ours) ? MYSOFA_SAME : MYSOFA_NOT_CHECKED;
    for (size_t i = 0; verdict == MYSOFA_SAME && i < count; i++)
        if (ours[i] != theirs->values[i] && !(isnan(ours[i]) && isnan(theirs->values[i])))
            verdict = MYSOFA_DIFFERENT;
    free(ours);
    return verdict;
}

/* Nothing of libmysofa's is freed: the process ends after this. */
mysofa_verdict mysofa_compare(const char *path, int file)
{
    void *library = dlopen("libmysofa.so.1", RTLD_NOW);
    loaded_file *(*load)(const char *, int *) = library ? dlsym(library, "mysofa_load") : NULL;
    int (*check)(loaded_file *) = library ? dlsym(library, "mysofa_check") : NULL;
    if (!load || !check)
        return MYSOFA_NOT_CHECKED;
    int status = 0;
    loaded_file *loaded = load(path, &status);
    if (!loaded || status != 0)
        return MYSOFA_REFUSED;
    if (!loaded->arrays[RESPONSES].values || loaded->arrays[RESPONSES].count == 0)
        return MYSOFA_NO_SAMPLES;
    for (size_t i = 0; i < COUNT_OF(variables); i++) {
        const mysofa_verdict verdict = compare_array(file, variables[i], &loaded->arrays[i]);
        if (verdict != MYSOFA_SAME)
            return verdict;
    }
    return check(loaded) == 0 ? MYSOFA_SAME : MYSOFA_SAME_BUT_REJECTED;
}
