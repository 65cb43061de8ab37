#include "formats/sofa/sofa_table.h"

#include <math.h>

size_t *sofa_index_member(sofa_index *index, char axis)
{
    switch (axis) {
    case 'M':
        return &index->measurement;
    case 'E':
        return &index->emitter;
    case 'R':
        return &index->receiver;
    case 'N':
        return &index->tap;
    case 'C':
        return &index->coordinate;
    default:
        return NULL;
    }
}

const char *sofa_value_fault(double value)
{
    /* netCDF fills what was never written with 9.97e36, which fits a float. */
    if (fabs(value) < 1e30)
        return NULL;
    if (isnan(value))
        return "NaN";
    return isinf(value) ? "infinite" : "unwritten or absurdly large";
}

static bool map_axes(sofa_table *table, sofa_index needed, vahd_error *error)
{
    const netcdf_variable *variable = &table->variable;
    size_t stride = 1;
    for (size_t axis = variable->rank; axis-- > 0; stride *= variable->size[axis]) {
        const char name = variable->axes[axis];
        if (variable->size[axis] == 1)
            continue;
        const size_t *least = sofa_index_member(&needed, name);
        if (!least || *least == 0 || variable->size[axis] < *least ||
            *sofa_index_member(&table->stride, name) != 0)
            return fail_input(error,
                              "its dimensions (%s) do not fit Data.IR; write the file again with "
                              "a SOFA toolbox",
                              variable->axes);
        *sofa_index_member(&table->size, name) = variable->size[axis];
        *sofa_index_member(&table->stride, name) = stride;
    }
    return true;
}

static bool check_values(const sofa_table *table, vahd_error *error)
{
    const size_t count = netcdf_volume(table->variable.size);
    for (size_t i = 0; i < count; i++)
        if (sofa_value_fault(table->values[i]))
            return fail_input(error, "row %zu: a value is %s; correct it",
                              i / (count / table->variable.size[0]) + 1,
                              sofa_value_fault(table->values[i]));
    return true;
}

bool sofa_table_read(netcdf_file *file, const char *name, sofa_index needed, sofa_table *table,
                     vahd_error *error)
{
    *table = (sofa_table){.size = {1, 1, 1, 1, 1}};
    if (!netcdf_find(file, name, &table->variable, error))
        return fail_within(error, "%s", name);
    if (!table->variable.present || netcdf_volume(table->variable.size) == 0)
        return true;
    return (map_axes(table, needed, error) &&
            (table->values = netcdf_read_all(file, &table->variable, error)) &&
            check_values(table, error)) ||
           fail_within(error, "%s", name);
}

double sofa_table_at(const sofa_table *table, sofa_index index)
{
    const sofa_index stride = table->stride;
    return table->values[index.measurement * stride.measurement + index.emitter * stride.emitter +
                         index.receiver * stride.receiver + index.tap * stride.tap +
                         index.coordinate * stride.coordinate];
}
