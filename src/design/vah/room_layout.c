#include "design/vah/room_layout.h"

#include "core/console.h"
#include "core/memory.h"
#include "formats/listener_places.h"

#include <stdlib.h>
#include <string.h>

static const double same_heading = 2;   /* degrees, which is as well as an array can be aimed */
static const double same_source = 0.05; /* metres */

static bool are_near(vector3 a, vector3 b, double reach)
{
    return vector_length(vector_subtract(a, b)) <= reach;
}

static bool is_same_source(const response_set *room, size_t a, size_t b)
{
    return are_near(response_set_source_in_room(room, a), response_set_source_in_room(room, b),
                    same_source);
}

/* `at` receives the position of each response. */
static bool group(const response_set *room, double reach, position_list *list, size_t *at,
                  vahd_error *error)
{
    list->count = 0;
    for (size_t i = 0; i < room->shape.sources; i++) {
        const vector3 place = room->poses[i].position;
        while (at[i] < list->count && !are_near(list->places[at[i]], place, reach))
            at[i]++;
        if (at[i] == MAX_POSITIONS)
            return fail_input(error, "more than %d positions; give fewer", MAX_POSITIONS);
        if (at[i] == list->count)
            list->places[list->count++] = place;
    }
    return true;
}

static bool shares_a_source(const response_set *room, const size_t *at)
{
    for (size_t i = 1; i < room->shape.sources; i++)
        for (size_t j = 0; j < i; j++)
            if (at[i] != at[j] && is_same_source(room, i, j))
                return true;
    return false;
}

static size_t count_at(const size_t *at, size_t total, size_t position)
{
    size_t count = 0;
    for (size_t i = 0; i < total; i++)
        count += at[i] == position;
    return count;
}

/* Uses up `at`. */
static bool sort(const response_set *room, bool by_place, const position_list *list, size_t *at,
                 size_t *order, vahd_error *error)
{
    const size_t total = room->shape.sources, sources = count_at(at, total, 0);
    for (size_t p = 0; p < list->count; p++) {
        const vector3 here = list->places[p];
        if (count_at(at, total, p) != sources)
            return fail_input(error,
                              "the number of sources is %zu at position %g,%g,%g, but %zu at the "
                              "first; every position needs every source",
                              count_at(at, total, p), here.x, here.y, here.z, sources);
        for (size_t s = 0; s < sources; s++) {
            size_t i = 0;
            while (i < total &&
                   (at[i] != p || (p && by_place && !is_same_source(room, i, order[s]))))
                i++;
            if (i == total)
                return fail_input(error, "source %zu has no response at position %g,%g,%g", s + 1,
                                  here.x, here.y, here.z);
            order[p * sources + s] = i;
            at[i] = MAX_POSITIONS;
        }
    }
    return true;
}

/* Yaw 0 is the array's front, so a step forward has to be along the array's x axis too. */
static bool turn_to_array(const response_set *room, position_list *list, vahd_error *error)
{
    const quaternion back = quaternion_conjugate(quaternion_from_angles(room->poses->heading));
    for (size_t i = 1; i < room->shape.sources; i++) {
        const quaternion turn =
            quaternion_multiply(back, quaternion_from_angles(room->poses[i].heading));
        if (fabs(turn.w) < cos(same_heading * M_PI / 360))
            return fail_input(error,
                              "ListenerView: the array faces another way in response %zu than in "
                              "the first",
                              i + 1);
    }
    if (fabs(back.w) < 1 - 1e-12)
        console_note("warning: the array does not face along the room's x axis, so the positions "
                     "are turned to the array's axes; 'vahd info' shows them");
    for (size_t p = 0; p < list->count; p++)
        list->places[p] = quaternion_rotate(back, list->places[p]);
    return true;
}

static bool arrange(const response_set *room, bool stated, double reach, position_list *positions,
                    size_t *at, size_t *order, vahd_error *error)
{
    memset(at, 0, room->shape.sources * sizeof *at);
    if (!group(room, reach, positions, at, error))
        return false;
    if (positions->count > 1 && !stated && !shares_a_source(room, at))
        return fail_input(error, "no SourcePosition occurs at two positions");
    return position_list_check(positions, error) &&
           sort(room, !stated, positions, at, order, error) &&
           (positions->count == 1 || turn_to_array(room, positions, error));
}

bool room_layout_find(const response_set *room, bool stated, position_list *positions,
                      size_t *order, vahd_error *error)
{
    size_t *at = allocate(room->shape.sources, sizeof *at, error);
    bool ok =
        at && arrange(room, stated, stated ? 0 : LISTENER_SWAY + 1e-6, positions, at, order, error);
    if (at && !ok && !stated) {
        console_note(
            "warning: ListenerPosition varies, but each response becomes an input: %s; for "
            "a set over positions, correct the file or give --position before each --rir",
            error->message);
        ok = arrange(room, false, INFINITY, positions, at, order, error);
    }
    free(at);
    return ok || fail_within(error, "--rir");
}
