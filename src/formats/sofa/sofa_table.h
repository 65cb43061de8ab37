/* The small numeric variables of a SOFA file, addressed by dimension name whatever their layout. */
#pragma once

#include "formats/sofa/netcdf_file.h"

/* An index into a variable, or the sizes of its dimensions, or its strides. */
typedef struct {
    size_t measurement, emitter, receiver, tap, coordinate;
} sofa_index;

/* The member for the dimension M, E, R, N or C; NULL for any other. */
size_t *sofa_index_member(sofa_index *index, char axis);

typedef struct {
    netcdf_variable variable;
    sofa_index size;   /* 1 along a dimension that the variable lacks */
    sofa_index stride; /* 0 along a dimension of size 1, which so serves every index */
    double *values;    /* NULL if the file has no such variable, or an empty one */
} sofa_table;

/* `needed` gives the size that each dimension must at least have, unless it is 1; a dimension with
 * 0 there must not be longer than 1. Values must be finite. Release `table->values` with free(),
 * also after a failure. */
bool sofa_table_read(netcdf_file *file, const char *name, sofa_index needed, sofa_table *table,
                     vahd_error *error);
double sofa_table_at(const sofa_table *table, sofa_index index);

/* NULL for a usable number; else what it is instead, such as "NaN". */
const char *sofa_value_fault(double value);
