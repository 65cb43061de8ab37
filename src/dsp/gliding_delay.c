#include "dsp/gliding_delay.h"

#include "dsp/fractional_delay.h"

static const double kaiser_beta = 7.2;

void glide_kernels_init(glide_kernels *self)
{
    for (int phase = 0; phase <= GLIDE_PHASES; phase++)
        for (int k = 0; k < GLIDE_WIDTH; k++)
            self->weights[phase][k] = windowed_sinc(GLIDE_REACH - k - (double)phase / GLIDE_PHASES,
                                                    GLIDE_REACH, kaiser_beta);
}
