/* The in-process client, with this thread in the place of the daemon's control thread. */
#include "daemon/in_process_client.h"
#include "support/unit.h"

#include <poll.h>
#include <semaphore.h>

enum {
    EVENTS = 10000
};

static const uint64_t late_frame = (1ULL << 40) + 7;

typedef struct {
    in_process_client *client;
    sem_t may_start;
    size_t events, events_at_stop;
    uint64_t frame;
    bool sent, sent_at_stop;
    vahd_error error;
} witness;

static bool start(void *context, in_process_client *client, vahd_error *error)
{
    (void)client, (void)error;
    sem_wait(&((witness *)context)->may_start);
    return true;
}

static bool send_marked(void *context, in_process_client *client, vahd_error *error)
{
    (void)error;
    witness *self = context;
    self->sent = client_send_marked(client, MESSAGE("/vahd/mute", WHOLE(1)), 1, "trial",
                                    &self->frame, &self->error);
    sem_post(&self->may_start);
    return true;
}

static void count_in_order(void *context, const daemon_event *item)
{
    witness *self = context;
    self->events += item->frame == late_frame + self->events && item->xrun.total == self->events;
}

static void stop(void *context)
{
    witness *self = context;
    self->events_at_stop = self->events;
    self->sent_at_stop = client_send(self->client, MESSAGE("/vahd/mute", WHOLE(1)), 1, NULL);
}

static in_process_client *begin(witness *self, client_callbacks callbacks)
{
    bool is_ready = false;
    sem_init(&self->may_start, 0, 0);
    assert_non_null(self->client = client_create(&callbacks, NULL));
    assert_true(client_start(self->client, &is_ready, NULL));
    return self->client;
}

static void end(in_process_client *client)
{
    client_stop(client);
    client_free(client);
}

TEST(a_slow_client_gets_every_event_before_it_stops)
{
    witness seen = {0};
    in_process_client *client =
        begin(&seen, (client_callbacks){&seen, start, stop, count_in_order});
    for (size_t i = 0; i < EVENTS; i++)
        client_push_event(client, &(daemon_event){TOPIC_XRUN, late_frame + i, .xrun = {i}});
    sem_post(&seen.may_start);
    end(client);
    assert_int_equal(seen.events_at_stop, EVENTS);
    assert_false(seen.sent_at_stop);
}

static void serve_marked(witness *seen, const message *reply)
{
    in_process_client *client = begin(seen, (client_callbacks){seen, send_marked, NULL, NULL});
    poll(&(struct pollfd){client_descriptor(client), POLLIN, 0}, 1, -1);
    size_t count = 0;
    replier sender;
    const message *bundle = client_take_commands(client, &count, &sender);
    assert_int_equal(count, 2);
    assert_string_equal(bundle[1].arguments->text, "trial");
    reply_send(&sender, reply);
    client_finish_commands(client);
    client_push_event(client, &(daemon_event){TOPIC_MARKER, 1, .text = "another"});
    client_push_event(client, &(daemon_event){TOPIC_MARKER, late_frame, .text = "trial"});
    sem_wait(&seen->may_start);
    end(client);
}

TEST(a_marked_bundle_gives_its_whole_frame_or_its_refusal)
{
    witness accepted = {0}, refused = {0};
    serve_marked(&accepted, MESSAGE("/vahd/ack", TEXT("/vahd/mute")));
    assert_true(accepted.sent);
    assert_int_equal(accepted.frame, late_frame);
    serve_marked(&refused, MESSAGE("/vahd/error", TEXT("/vahd/mute"), TEXT("why")));
    assert_false(refused.sent);
    assert_string_equal(refused.error.message, "/vahd/mute: why");
}

TEST(a_command_that_timed_out_is_never_carried_out)
{
    witness seen = {0};
    in_process_client *client = begin(&seen, (client_callbacks){&seen, send_marked, NULL, NULL});
    sem_wait(&seen.may_start);
    size_t count = 0;
    replier sender;
    assert_null(client_take_commands(client, &count, &sender));
    assert_int_equal(seen.error.status, VAHD_FAILURE);
    end(client);
}

static bool await_frame(void *context, in_process_client *client, vahd_error *error)
{
    witness *self = context;
    daemon_status status = {0};
    client_await_status(client, 4800, &status, error);
    self->frame = status.frame;
    return true;
}

/* Gives the frame at which a wait for frame 4800 ends, if `last` follows two earlier statuses. */
static uint64_t frame_awaited(daemon_status last)
{
    witness seen = {0};
    bool is_ready = false;
    in_process_client *client =
        client_create(&(client_callbacks){&seen, await_frame, NULL, NULL}, NULL);
    client_push_status(client, &(daemon_status){.rate = 48000}, (fault_record){0});
    assert_true(client_start(client, &is_ready, NULL));
    poll(&(struct pollfd){client_descriptor(client), POLLIN, 0}, 1, -1);
    client_push_status(client, &(daemon_status){.rate = 48000, .frame = 4799}, (fault_record){0});
    poll(NULL, 0, 20);
    client_push_status(client, &last, (fault_record){0});
    end(client);
    return seen.frame;
}

TEST(a_wait_ends_at_its_frame_or_when_the_server_is_away)
{
    assert_int_equal(frame_awaited((daemon_status){.frame = 4800}), 4800);
    assert_int_equal(frame_awaited((daemon_status){.frame = 7, .server = SERVER_WAITING}), 7);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_slow_client_gets_every_event_before_it_stops),
        cmocka_unit_test(a_marked_bundle_gives_its_whole_frame_or_its_refusal),
        cmocka_unit_test(a_command_that_timed_out_is_never_carried_out),
        cmocka_unit_test(a_wait_ends_at_its_frame_or_when_the_server_is_away),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
