/* A host that calls every function of the first release, and is compiled with that header. It plays
 * a click from each of two sources, and writes the left and then the right ear as floats. */
#include <vahd/vahd.h>

#include <math.h>
#include <stdio.h>

enum {
    BLOCK = 64
};

int main(int argc, char **argv)
{
    vahd_set_options set_options = VAHD_SET_OPTIONS_INIT;
    set_options.swap_ears = true;
    vahd_set *set = argc == 2 ? vahd_set_load(argv[1], &set_options, NULL) : NULL;
    /* A library that read past the options that this host knows would refuse what it finds. */
    struct {
        vahd_renderer_options options;
        double beyond[4];
    } old = {VAHD_RENDERER_OPTIONS_INIT, {NAN, NAN, NAN, NAN}};
    const vahd_direction sources[] = {{90, 0}, {-30, 0}};
    old.options.block = BLOCK;
    old.options.sources = sources;
    old.options.source_count = 2;
    vahd_renderer *renderer = vahd_renderer_create(set, &old.options, NULL);
    if (!renderer || !*vahd_version() || vahd_set_rate(set) != 48000 || vahd_set_headphones(set) ||
        vahd_renderer_inputs(renderer) != 2 || vahd_renderer_taps(renderer) != BLOCK ||
        !vahd_renderer_set_quaternion(renderer, 1, 0, 0, 0) ||
        !vahd_renderer_set_ypr(renderer, 30, 0, 0))
        return 1;
    vahd_set_free(set);
    float ears[2][BLOCK] = {{1}, {0.5F}};
    vahd_renderer_process(renderer, (const float *[]){ears[0], ears[1]}, ears[0], ears[1]);
    fwrite(ears, sizeof ears, 1, stdout);
    const size_t late = vahd_renderer_take_late_tasks(renderer);
    vahd_renderer_free(renderer);
    return late != 0;
}
