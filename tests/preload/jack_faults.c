/* Troubles for a JACK client, chosen by VAHD_TEST_JACK:
 *   slow-notifier    libjack's notification thread takes 0.4 s for each munmap, under its lock
 *   late-activation  the request to activate the client reaches the server a second late
 *   overload         the 100th period takes 0.5 s of processor time, at real-time priority
 *   punctual         no trouble: the xruns that the dummy driver has even when idle are hidden */
#include <dlfcn.h>
#include <jack/jack.h>
#include <sched.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static JackProcessCallback real_callback;
static _Thread_local bool is_notifier, delays_request;

static bool is_chosen(const char *trouble)
{
    const char *chosen = getenv("VAHD_TEST_JACK");
    return chosen && strcmp(chosen, trouble) == 0;
}

int munmap(void *addr, size_t len)
{
    if (is_notifier)
        usleep(400000);
    return (int)syscall(SYS_munmap, addr, len);
}

ssize_t write(int fd, const void *buf, size_t n)
{
    if (delays_request)
        sleep(1);
    delays_request = false;
    return syscall(SYS_write, fd, buf, n);
}

static int mark_notifier(void *unused)
{
    (void)unused;
    is_notifier = true;
    return 0;
}

int jack_activate(jack_client_t *client)
{
    int (*real)(jack_client_t *) = NULL;
    int (*on_reorder)(jack_client_t *, JackGraphOrderCallback, void *) = NULL;
    *(void **)&real = dlsym(RTLD_NEXT, "jack_activate");
    *(void **)&on_reorder = dlsym(RTLD_NEXT, "jack_set_graph_order_callback");
    if (is_chosen("slow-notifier"))
        on_reorder(client, mark_notifier, NULL);
    delays_request = is_chosen("late-activation");
    return real(client);
}

static double processor_seconds(void)
{
    struct timespec used;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return (double)used.tv_sec + 1e-9 * (double)used.tv_nsec;
}

static int overloaded_callback(jack_nframes_t frames, void *argument)
{
    static int periods;
    if (++periods == 100) {
        sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &(struct sched_param){1});
        for (const double end = processor_seconds() + 0.5; processor_seconds() < end;)
            continue;
    }
    return real_callback(frames, argument);
}

int jack_set_process_callback(jack_client_t *client, JackProcessCallback process_callback,
                              void *arg)
{
    int (*real)(jack_client_t *, JackProcessCallback, void *) = NULL;
    *(void **)&real = dlsym(RTLD_NEXT, "jack_set_process_callback");
    real_callback = process_callback;
    return real(client, is_chosen("overload") ? overloaded_callback : process_callback, arg);
}

int jack_set_xrun_callback(jack_client_t *client, JackXRunCallback xrun_callback, void *arg)
{
    int (*real)(jack_client_t *, JackXRunCallback, void *) = NULL;
    *(void **)&real = dlsym(RTLD_NEXT, "jack_set_xrun_callback");
    return is_chosen("punctual") ? 0 : real(client, xrun_callback, arg);
}

jack_nframes_t jack_last_frame_time(const jack_client_t *client)
{
    jack_nframes_t (*real)(const jack_client_t *) = NULL;
    *(void **)&real = dlsym(RTLD_NEXT, "jack_last_frame_time");
    return is_chosen("punctual") ? 0 : real(client);
}
