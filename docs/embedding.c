/* Plays a click through a filter set while the head turns to the left, and writes the two ears to
 * stdout as interleaved 32-bit floats. Usage: embedding SET.sofa > out.raw */
#include <vahd/vahd.h>

#include <stdio.h>

enum {
    BLOCK = 256,
    BLOCKS = 90
};

static vahd_renderer *open_renderer(const char *path, vahd_error *error)
{
    vahd_set_options set_options = VAHD_SET_OPTIONS_INIT;
    set_options.rate = 48000;
    set_options.emitter = 1;
    vahd_set *set = vahd_set_load(path, &set_options, error);
    if (!set)
        return NULL;
    const vahd_finding *found = NULL;
    for (size_t i = 0; (found = vahd_set_finding(set, i)); i++)
        fprintf(stderr, "%s: %s\n", found->is_warning ? "warning" : "note", found->text);
    vahd_renderer_options options = VAHD_RENDERER_OPTIONS_INIT;
    options.block = BLOCK;
    vahd_renderer *renderer = vahd_renderer_create(set, &options, error);
    vahd_set_free(set);
    return renderer;
}

int main(int argc, char **argv)
{
    vahd_error error = {VAHD_BAD_INPUT, "name a filter set"};
    vahd_renderer *renderer = argc == 2 ? open_renderer(argv[1], &error) : NULL;
    if (!renderer) {
        fprintf(stderr, "%s\n", error.message);
        return (int)error.status;
    }
    const float click[BLOCK] = {0.1F};
    const float *inputs[] = {click};
    float left[BLOCK], right[BLOCK];
    for (int block = 0; block < BLOCKS; block++) {
        vahd_renderer_set_ypr(renderer, block, 0, 0); /* from any one thread */
        vahd_renderer_process(renderer, inputs, left, right);
        for (int n = 0; n < BLOCK; n++)
            fwrite((float[]){left[n], right[n]}, sizeof(float), 2, stdout);
    }
    vahd_renderer_free(renderer);
    return 0;
}
