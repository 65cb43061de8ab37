#include "formats/sofa/sofa_convert.h"

#include "core/memory.h"

#include <string.h>

bool sofa_read_data(const sofa_file *file, const char *name, sofa_table *table, vahd_error *error)
{
    const sofa_index size = {file->measurements, file->emitters, file->receivers, file->stored_taps,
                             0};
    return sofa_table_read(file->container, name, size, table, error) &&
           ((table->values &&
             memcmp(table->variable.size, file->responses.size, sizeof file->responses.size) == 0 &&
             strcmp(table->variable.axes, file->responses.axes) == 0) ||
            fail_input(error,
                       "%s: is missing or not shaped like the other data; write the file again "
                       "with a SOFA toolbox",
                       name));
}

bool sofa_make_room(sofa_file *file, size_t taps, vahd_error *error)
{
    file->stored_taps = taps;
    file->converted =
        pages_allocate((double)sofa_response_count(file) * (double)taps * sizeof(float), error);
    return file->converted != NULL;
}
