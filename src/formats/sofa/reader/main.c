/* The program that libvahd carries inside itself and starts for each SOFA file; see
 * formats/sofa/netcdf_start.c. */
#include "formats/sofa/netcdf_file.h"

int main(int argc, char **argv)
{
    netcdf_enter_program(argc, argv);
    return 1;
}
