#include "jack/realtime_privileges.h"

#include "core/console.h"
#include "core/thread.h"

#include <dirent.h>
#include <sched.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/mman.h>

/* libjack calls this in place of the C library's. It locks the buffers of all the ports that
 * jackd2 could ever have, over 100 MB, and a plain mlock would map every page of them into this
 * process. The server keeps them in memory, so it is enough to lock those that we come to use. */
__attribute__((visibility("default"))) int mlock(const void *addr, size_t len)
{
    const size_t large = 16U << 20;
    return mlock2(addr, len, len < large ? 0 : MLOCK_ONFAULT);
}

/* PipeWire can get the priority from RealtimeKit for a user whose own limits forbid it. */
static bool has_real_time_thread(void)
{
    DIR *threads = opendir("/proc/self/task");
    if (!threads)
        return false;
    bool found = false;
    for (const struct dirent *entry; !found && (entry = readdir(threads));) {
        struct sched_param level;
        const pid_t id = (pid_t)strtol(entry->d_name, NULL, 10);
        found = id > 0 && sched_getparam(id, &level) == 0 && level.sched_priority > 0;
    }
    closedir(threads);
    return found;
}

static void *try_real_time(void *is_granted)
{
    const struct sched_param lowest = {.sched_priority = 1};
    *(bool *)is_granted = pthread_setschedparam(pthread_self(), SCHED_FIFO, &lowest) == 0;
    return NULL;
}

/* By trying, since limits, capabilities and control groups all have a say, and jack_is_realtime
 * only tells what the server was asked for. */
static bool may_run_in_real_time(void)
{
    bool is_granted = true;
    pthread_t trial;
    if (!has_real_time_thread() &&
        thread_start(&trial, "vahd-trial", try_real_time, &is_granted, NULL))
        pthread_join(trial, NULL);
    return is_granted;
}

static void advise(const char *lack, const char *limits)
{
    console_note("%s, so a busy machine may cause dropouts; join the group audio, put %s in "
                 "/etc/security/limits.d/audio.conf, and log in again",
                 lack, limits);
}

/* Never MCL_FUTURE, under which the next load would fail at the limit. */
static bool lock_memory(void)
{
    return mlockall(MCL_CURRENT | MCL_ONFAULT) == 0;
}

realtime_privileges realtime_privileges_try(void)
{
    const bool is_in_use = has_real_time_thread();
    return (realtime_privileges){may_run_in_real_time(), lock_memory(), is_in_use};
}

void realtime_privileges_claim(void)
{
    static bool has_checked_priority, has_advised_on_memory;
    const bool lacks_memory = !lock_memory() && !has_advised_on_memory;
    const bool lacks_priority = !has_checked_priority && !may_run_in_real_time();
    if (lacks_priority && lacks_memory)
        advise("no right to real-time priority or to lock enough memory",
               "'@audio - rtprio 95' and '@audio - memlock unlimited'");
    else if (lacks_priority)
        advise("no right to real-time priority", "'@audio - rtprio 95'");
    else if (lacks_memory)
        advise("no right to lock enough memory", "'@audio - memlock unlimited'");
    has_checked_priority = true;
    has_advised_on_memory |= lacks_memory;
}
