#include "jack/client.h"

#include <pthread.h>
#include <stdatomic.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static size_t open_clients; /* under the lock */
static atomic_bool is_lost;

/* libjack explains each failure in several lines of its own, some from the audio thread. */
static void ignore_message(const char *message)
{
    (void)message;
}

jack_client_t *client_open(const char *name, jack_status_t *status)
{
    pthread_mutex_lock(&lock);
    jack_set_error_function(ignore_message);
    jack_set_info_function(ignore_message);
    *status = JackFailure | JackServerFailed;
    /* Under JackUseExactName, jackd2 would not tell a taken name from other failures. */
    jack_client_t *client = is_lost ? NULL : jack_client_open(name, JackNoStartServer, status);
    open_clients += client != NULL;
    pthread_mutex_unlock(&lock);
    return client;
}

void client_close(jack_client_t *client)
{
    pthread_mutex_lock(&lock);
    jack_client_close(client);
    if (--open_clients == 0)
        is_lost = false;
    pthread_mutex_unlock(&lock);
}

/* jackd2's jack_client_close cancels this thread, and then takes a lock that the thread holds while
 * it clears up after the server (jack2 issue 395). Left alone, the thread ends by itself. */
void client_note_shutdown(void)
{
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    is_lost = true;
}

bool client_server_is_lost(void)
{
    return is_lost;
}
