#include "core/ambisonic_convention.h"

#include <math.h>

const char *const ambisonic_convention_names[] = {"auto", "ambix", "fuma", "n3d", NULL};

/* Furse and Malham's channels W, XYZ, RSTUV and KLMNOPQ, with the squares of their gains. */
static const struct {
    size_t acn;
    double power;
} fuma[] = {{0, 2},        {3, 1},        {1, 1},          {2, 1},
            {6, 1},        {7, 3.0 / 4},  {5, 3.0 / 4},    {8, 3.0 / 4},
            {4, 3.0 / 4},  {12, 1},       {13, 32.0 / 45}, {11, 32.0 / 45},
            {14, 5.0 / 9}, {10, 5.0 / 9}, {15, 5.0 / 8},   {9, 5.0 / 8}};

bool ambisonic_convention_check(ambisonic_convention convention, size_t order, vahd_error *error)
{
    return convention != AMBISONICS_FUMA || order <= 3 ||
           fail_input(error, "FuMa ends at order 3, but this is order %zu; choose ambix or n3d",
                      order);
}

ambix_channel ambisonic_to_ambix(ambisonic_convention convention, size_t channel)
{
    if (convention == AMBISONICS_FUMA)
        return (ambix_channel){fuma[channel].acn, sqrt(fuma[channel].power)};
    const double order = floor(sqrt((double)channel));
    return (ambix_channel){channel, convention == AMBISONICS_N3D ? 1 / sqrt(2 * order + 1) : 1};
}

#define DOUBT(length, name, choice)                                                                \
    "is taken as AmbiX, but its first order is about " length " times as strong as W, as in " name \
    "; give --ambisonics " choice ", or --ambisonics ambix if that is right"

/* The limits lie halfway between 1, the root of 2 and the root of 3, and as far beyond. */
const char *ambisonic_convention_doubt(double length)
{
    if (length > 1.21 && length <= 1.57)
        return DOUBT("1.41", "FuMa", "fuma");
    return length > 1.57 && length < 1.9 ? DOUBT("1.73", "N3D", "n3d") : NULL;
}
