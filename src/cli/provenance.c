#include "cli/provenance.h"

#include "formats/sofa/sofa_write.h"
#include "log/checksum.h"

#include <string.h>

static bool checksum_digits(const char *path, char digits[65], vahd_error *error)
{
    checksum sum;
    if (!checksum_of_file(path, &sum, error))
        return false;
    memcpy(digits, sum.digits, sizeof sum.digits);
    return true;
}

void provenance_enable_checksums(void)
{
    sofa_write_use_checksum(checksum_digits);
}
