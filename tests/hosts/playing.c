/* A host that loads each file named while its audio thread plays. It prints a line for each, and
 * then the number of times that it was forked. */
#include <vahd/vahd.h>

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>

static atomic_int forks;
static atomic_bool is_playing;

static void count_fork(void)
{
    forks++;
}

static void *play(void *renderer)
{
    float left[256] = {0}, right[256];
    for (is_playing = true; is_playing; sched_yield())
        vahd_renderer_process(renderer, (const float *[]){left}, left, right);
    return NULL;
}

int main(int argc, char **argv)
{
    pthread_atfork(count_fork, NULL, NULL);
    vahd_set *first = argc > 1 ? vahd_set_load(argv[1], NULL, NULL) : NULL;
    vahd_renderer *renderer = vahd_renderer_create(first, NULL, NULL);
    pthread_t audio;
    if (!renderer || pthread_create(&audio, NULL, play, renderer) != 0)
        return 1;
    while (!is_playing)
        sched_yield();
    for (int i = 2; i < argc; i++) {
        vahd_error error;
        vahd_set *set = vahd_set_load(argv[i], NULL, &error);
        puts(set ? "loaded" : error.message);
        vahd_set_free(set);
    }
    is_playing = false;
    pthread_join(audio, NULL);
    printf("%d forks\n", forks);
    vahd_renderer_free(renderer);
    vahd_set_free(first);
    return 0;
}
