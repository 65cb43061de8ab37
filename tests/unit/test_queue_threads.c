#include "core/ring.h"
#include "core/triple_buffer.h"
#include "support/unit.h"

#include <pthread.h>
#include <sched.h>

enum {
    COUNT = 30000,
    BATCH = 3
};

static void *write_values(void *slot)
{
    for (int i = 1; i <= COUNT; i++)
        triple_buffer_write(slot, (int[]){i, -i, 2 * i});
    return NULL;
}

TEST(a_triple_buffer_gives_whole_values_and_ends_on_the_newest)
{
    int value[3] = {0};
    triple_buffer *slot = triple_buffer_create(sizeof value, NULL);
    assert_false(triple_buffer_read(slot, value));
    pthread_t writer;
    pthread_create(&writer, NULL, write_values, slot);
    for (int last = 0; last < COUNT; sched_yield())
        if (triple_buffer_read(slot, value)) {
            assert_true(value[0] > last && value[1] == -value[0] && value[2] == 2 * value[0]);
            last = value[0];
        }
    pthread_join(writer, NULL);
    assert_false(triple_buffer_read(slot, value));
    triple_buffer_free(slot);
}

static void *write_batches(void *queue)
{
    for (int i = 0; i < COUNT; i += BATCH)
        while (!ring_write(queue, (int[BATCH]){i, i + 1, i + 2}, BATCH))
            sched_yield();
    return NULL;
}

TEST(a_ring_keeps_order_and_shows_batches_whole)
{
    ring *queue = ring_create(1000, sizeof(int), NULL);
    pthread_t writer;
    pthread_create(&writer, NULL, write_batches, queue);
    for (int expected = 0; expected < COUNT; sched_yield()) {
        int items[1000];
        const size_t count = ring_read(queue, items, 1000);
        assert_int_equal(count % BATCH, 0);
        for (size_t i = 0; i < count; i++)
            assert_int_equal(items[i], expected++);
    }
    pthread_join(writer, NULL);
    ring_free(queue);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_triple_buffer_gives_whole_values_and_ends_on_the_newest),
        cmocka_unit_test(a_ring_keeps_order_and_shows_batches_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
