/* A decoder in the library, which has no scene around the renderer. */
#include "core/filter_set.h"
#include "support/unit.h"

enum {
    BLOCK = 64
};

/* Its ears are the first order's figures of eight to the left (Y) and upwards (Z). */
static vahd_renderer *figures_of_eight(void)
{
    filter_set *set = filter_set_create(
        (set_shape){
            .kind = SET_ORIENTATIONS, .rate = 48000, .positions = 1, .inputs = 4, .taps = 1},
        NULL);
    set->ambisonic_order = 1;
    *filter_set_response(set, 0, 1, EAR_LEFT) = 1;
    *filter_set_response(set, 0, 2, EAR_RIGHT) = 1;
    vahd_renderer_options options = VAHD_RENDERER_OPTIONS_INIT;
    options.block = BLOCK;
    vahd_renderer *renderer = vahd_renderer_create(set, &options, NULL);
    filter_set_free(set);
    assert_non_null(renderer);
    return renderer;
}

TEST(a_frontal_source_moves_against_the_head)
{
    vahd_renderer *renderer = figures_of_eight();
    float wave[BLOCK], silence[BLOCK] = {0}, left[BLOCK], right[BLOCK];
    for (size_t n = 0; n < BLOCK; n++)
        wave[n] = (float)random_between(-1, 1);
    vahd_renderer_set_ypr(renderer, 30, 40, 0);
    vahd_renderer_process(renderer, (const float *[]){wave, silence, silence, wave}, left, right);
    for (size_t n = 0; n < BLOCK; n++) {
        assert_true(fabs(left[n] + sin(radians(30)) * wave[n]) < 1e-5);
        assert_true(fabs(right[n] + cos(radians(30)) * sin(radians(40)) * wave[n]) < 1e-5);
    }
    vahd_renderer_free(renderer);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_frontal_source_moves_against_the_head)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
