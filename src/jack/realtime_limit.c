#include "jack/realtime_limit.h"

#include "core/console.h"

#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

static atomic_int audio_thread;
static atomic_bool has_given_up;

/* The kernel prefers the thread that is at fault, but any other may take the signal. */
static void give_up_priority(int number)
{
    (void)number;
    const int saved = errno;
    /* RealtimeKit sets this flag, and an ordinary user may not clear it. */
    sched_setscheduler(audio_thread, SCHED_OTHER | SCHED_RESET_ON_FORK, &(struct sched_param){0});
    has_given_up = true;
    errno = saved;
}

void realtime_limit_enrol(void)
{
    static _Thread_local bool is_enrolled;
    if (is_enrolled)
        return;
    is_enrolled = true;
    audio_thread = gettid();
    prctl(PR_SET_NAME, "vahd-audio");
    /* With one core, no other thread would get to run the handler. */
    sigset_t warning;
    sigemptyset(&warning);
    sigaddset(&warning, SIGXCPU);
    pthread_sigmask(SIG_UNBLOCK, &warning, NULL);
}

bool realtime_limit_was_hit(void)
{
    return has_given_up;
}

void realtime_limit_watch(void)
{
    struct rlimit limit; /* microseconds: SIGXCPU at the soft limit, SIGKILL at the hard one */
    if (getrlimit(RLIMIT_RTTIME, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return;
    sigaction(SIGXCPU, &(struct sigaction){.sa_handler = give_up_priority, .sa_flags = SA_RESTART},
              NULL);
    if (limit.rlim_cur > limit.rlim_max / 2)
        setrlimit(RLIMIT_RTTIME, &(struct rlimit){limit.rlim_max / 2, limit.rlim_max});
    if (atomic_exchange(&has_given_up, false))
        console_note("overload: the audio thread has given up its real-time priority, or the "
                     "system would have killed vahd (RLIMIT_RTTIME); expect dropouts, and start "
                     "again with a longer period ('vahd bench' recommends one)");
}
