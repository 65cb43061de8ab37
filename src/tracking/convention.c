#include "tracking/convention.h"

#include "core/memory.h"

#include <stdio.h>
#include <string.h>

/* Degrees: where each request puts a typical head, and the standard deviation among people. The
 * combined pose is expected at the yaw of the turn, the pitch of the nod and the roll of the tilt.
 */
static const struct {
    const char *name;
    angles mean, deviation;
} REQUESTS[POSE_COUNT] = {
    [POSE_TURN] = {"turn", {90, 0, 0}, {6, 5, 5}},
    [POSE_NOD] = {"nod", {0, -45, 0}, {6, 10, 5}},
    [POSE_TILT] = {"tilt", {0, 0, -35}, {6, 6, 8}},
    [POSE_COMBINED] = {"combined pose", {0, 0, 0}, {7, 8, 8}},
};
static const double EXACT_TURN_DEVIATION = 1; /* degrees */
static const double MOST_DEVIATIONS = 3.5;    /* in any one angle */
/* A cost is the sum of twelve squared deviations. With the deviations above, the right convention
 * exceeds 26 in 1 % of attempts, and a lead of 12 is a likelihood ratio of e^6, or 400. */
static const double MOST_COST = 26, LEAST_LEAD = 12, FREE_SCALE_COST = 6;
/* Degrees within which a sender's angles and its quaternion, or two scales, read the poses alike.
 */
static const double SAME_READING = 2;
/* Degrees per unit: degrees and radians; half and whole turns; fixed-point numbers. */
static const double UNITS[] = {1, 180 / M_PI, 180, 360, 0.1, 1.0 / 16, 0.01, 180.0 / 32768};
static const char *const ORDERS[] = {"ypr", "rpy", "yrp", "pry", "pyr", "ryp"};

void pose_readings_take(pose_readings *self, requested_pose pose, const message *received)
{
    if (received->count > MAPPING_MAX_ARGUMENTS || strlen(received->address) >= MAPPING_WORD_SIZE)
        return;
    /* The address will be printed between quotes, for a shell. */
    for (const char *c = received->address; *c; c++)
        if (*c <= ' ' || *c > '~' || strchr("',;=:*?[]{}", *c))
            return;
    size_t index = 0;
    while (index < self->count && strcmp(self->addresses[index].address, received->address) != 0)
        index++;
    if (index == READINGS_MAX_ADDRESSES)
        return;
    address_readings *entry = &self->addresses[index];
    const bool is_new = index == self->count;
    self->count += is_new;
    snprintf(entry->address, sizeof entry->address, "%s", received->address);
    entry->count = received->count;
    for (size_t p = is_new ? 0 : pose; p < POSE_COUNT; p++)
        for (size_t i = 0; i < received->count; i++) {
            const argument *given = &received->arguments[i];
            entry->values[p][i] = p < pose || given->type == 's' ? NAN : given->number;
        }
}

/* One argument of one address. */
typedef struct {
    const address_readings *entry;
    size_t index;
} channel;

typedef struct {
    size_t count; /* 3 angles or 4 components */
    channel channels[4];
    pose_part parts[4];
    unsigned negated; /* a bit for each channel */
    size_t order;     /* in ORDERS */
    double scale;

    quaternion mounting;
    angles heads[POSE_COUNT];
    double cost, worst; /* the worst angle's error, in standard deviations */
    requested_pose worst_pose;
} candidate;

typedef struct {
    double exact_turn;
    candidate best, rival; /* the rival is the best of those that read the poses differently */
} search;

static double value_at(channel source, size_t pose)
{
    return source.entry->values[pose][source.index];
}

static quaternion sensor_at(const candidate *self, size_t pose)
{
    double values[PART_SKIP] = {0};
    for (size_t i = 0; i < self->count; i++)
        values[self->parts[i]] =
            (self->negated >> i & 1 ? -1 : 1) * self->scale * value_at(self->channels[i], pose);
    if (self->count == 3) {
        pose_part order[3];
        for (size_t i = 0; i < 3; i++)
            order[i] = (pose_part)(strchr(ORDERS[0], ORDERS[self->order][i]) - ORDERS[0]);
        return quaternion_from_turns(values, order);
    }
    quaternion sent = {values[PART_W], values[PART_X], values[PART_Y], values[PART_Z]};
    quaternion_normalise(&sent);
    return sent;
}

/* Uses only the room's vertical as the sensor sees it, which an unintended turn does not change.
 * A nod moves it away from the nose, and a tilt to the left moves it towards the right ear. */
static bool find_mounting(const quaternion sensor[POSE_COUNT], quaternion *mounting)
{
    vector3 up[POSE_COUNT];
    for (size_t p = 0; p < POSE_COUNT; p++)
        up[p] = quaternion_rotate(quaternion_conjugate(sensor[p]), (vector3){0, 0, 1});
    const vector3 level = up[POSE_AHEAD];
    const vector3 left =
        vector_subtract(vector_cross(up[POSE_NOD], level), vector_subtract(up[POSE_TILT], level));
    return quaternion_from_view(vector_cross(left, level), level, mounting);
}

static void add_error(candidate *self, requested_pose pose, double found, double mean,
                      double deviation)
{
    const double error = degrees_apart(found, mean) / deviation;
    self->cost += error * error;
    if (error > self->worst) {
        self->worst = error;
        self->worst_pose = pose;
    }
}

static void judge(candidate *self, double exact_turn)
{
    quaternion sensor[POSE_COUNT];
    for (size_t p = 0; p < POSE_COUNT; p++)
        sensor[p] = sensor_at(self, p);
    self->worst = 0;
    self->cost = find_mounting(sensor, &self->mounting) ? 0 : INFINITY;
    angles *heads = self->heads;
    for (size_t p = 0; p < POSE_COUNT; p++)
        heads[p] = quaternion_to_angles(quaternion_multiply(sensor[p], self->mounting));
    for (size_t p = POSE_COUNT; p-- > 0;)
        heads[p].yaw = wrap_degrees(heads[p].yaw - heads[POSE_AHEAD].yaw);
    for (requested_pose p = POSE_TURN; p < POSE_COUNT; p++) {
        angles mean = REQUESTS[p].mean, deviation = REQUESTS[p].deviation;
        if (p == POSE_TURN && exact_turn) {
            mean.yaw = exact_turn;
            deviation.yaw = EXACT_TURN_DEVIATION;
        }
        if (p == POSE_COMBINED)
            mean = (angles){heads[POSE_TURN].yaw, heads[POSE_NOD].pitch, heads[POSE_TILT].roll};
        add_error(self, p, heads[p].yaw, mean.yaw, deviation.yaw);
        add_error(self, p, heads[p].pitch, mean.pitch, deviation.pitch);
        add_error(self, p, heads[p].roll, mean.roll, deviation.roll);
    }
}

static bool is_plain(const candidate *self)
{
    bool plain = !self->negated && !self->order && self->scale == 1;
    for (size_t i = 0; i < self->count; i++)
        plain &= self->parts[i] == (self->count == 3 ? PART_YAW : PART_W) + i;
    return plain;
}

static bool read_alike(const candidate *a, const candidate *b)
{
    const bool share_numbers = a->count == b->count && a->scale == b->scale &&
                               a->channels[0].entry == b->channels[0].entry;
    const double tolerance = share_numbers ? SAME_ANGLE_ROUNDED : SAME_READING;
    for (size_t p = 0; p < POSE_COUNT; p++)
        if (degrees_apart(a->heads[p].yaw, b->heads[p].yaw) > tolerance ||
            degrees_apart(a->heads[p].pitch, b->heads[p].pitch) > tolerance ||
            degrees_apart(a->heads[p].roll, b->heads[p].roll) > tolerance)
            return false;
    return true;
}

static void consider(search *self, candidate next)
{
    /* Several mappings, each with its own mounting, are the same convention. Prefer the plain one,
     * then the one whose mounting is the smallest rotation, then a quaternion. */
    next.cost += 0.5 * !is_plain(&next) + 0.1 * (1 - fabs(next.mounting.w)) +
                 0.01 * (next.count == 3) + 0.001 * __builtin_popcount(next.negated);
    const bool differs = !read_alike(&next, &self->best);
    if (next.cost < self->best.cost) {
        if (differs)
            self->rival = self->best;
        self->best = next;
    } else if (differs && next.cost < self->rival.cost) {
        self->rival = next;
    }
}

static void try_scale(candidate *best, double scale, double extra_cost, double exact_turn)
{
    candidate next = *best;
    next.scale = scale;
    judge(&next, exact_turn);
    next.cost += extra_cost;
    if (next.cost < best->cost)
        *best = next;
}

static void try_angles(search *self, candidate next)
{
    double largest = 0;
    for (size_t i = 0; i < next.count; i++)
        for (size_t p = 0; p < POSE_COUNT; p++)
            largest = fmax(largest, fabs(value_at(next.channels[i], p)));
    /* With many turns between the poses, a wrong scale could fit by chance. */
    const double most = 720 / largest;
    next.cost = INFINITY;
    for (size_t i = 0; i < COUNT_OF(UNITS); i++)
        if (i == 0 || UNITS[i] <= most)
            try_scale(&next, UNITS[i], 0, self->exact_turn);
    /* Steps of 3 % until the largest angle is 20 degrees, then of 0.2 % around the best. */
    for (int i = 0; self->exact_turn && i < 120; i++)
        try_scale(&next, most * pow(1.03, -i), FREE_SCALE_COST, self->exact_turn);
    const double coarse = next.scale;
    for (int i = -10; self->exact_turn && i <= 10; i++)
        try_scale(&next, coarse * pow(1.002, i), FREE_SCALE_COST, self->exact_turn);
    consider(self, next);
}

/* Gives the channels from `done` on their parts in every order, and tries each with all signs. */
static void try_parts(search *self, candidate next, size_t done)
{
    for (size_t i = done; i < next.count; i++) {
        candidate swapped = next;
        swapped.parts[done] = next.parts[i];
        swapped.parts[i] = next.parts[done];
        try_parts(self, swapped, done + 1);
    }
    if (done < next.count)
        return;
    for (next.negated = 0; next.negated < 1U << next.count; next.negated++) {
        for (next.order = 0; next.count == 3 && next.order < COUNT_OF(ORDERS); next.order++)
            try_angles(self, next);
        /* The signs include the conjugate. */
        if (next.count == 4) {
            judge(&next, self->exact_turn);
            consider(self, next);
        }
    }
}

/* 0 unless the four channels have the same length in all poses. */
static double quaternion_scale(const channel *channels)
{
    double least = INFINITY, most = 0;
    for (size_t p = 0; p < POSE_COUNT; p++) {
        double length = 0;
        for (size_t i = 0; i < 4; i++)
            length = hypot(length, value_at(channels[i], p));
        least = fmin(least, length);
        most = fmax(most, length);
    }
    return least < 0.96 * most ? 0 : fabs(most - 1) < 0.04 ? 1 : 1 / most;
}

static size_t find_moving_channels(const pose_readings *readings, channel *channels)
{
    size_t count = 0;
    for (size_t a = 0; a < readings->count; a++)
        for (size_t i = 0; i < readings->addresses[a].count; i++) {
            const channel next = {&readings->addresses[a], i};
            bool moves = false, is_finite = true;
            for (size_t p = 0; p < POSE_COUNT; p++) {
                moves |= value_at(next, p) != value_at(next, POSE_AHEAD);
                is_finite &= isfinite(value_at(next, p));
            }
            if (moves && is_finite)
                channels[count++] = next;
        }
    return count;
}

/* In one message, or in a message each. */
static bool can_be_one_pose(const candidate *self)
{
    bool is_together = true, is_split = true;
    for (const channel *c = self->channels + 1; c < self->channels + self->count; c++) {
        is_together &= c->entry == c[-1].entry && c->index > c[-1].index;
        is_split &= c->entry != c[-1].entry;
    }
    return is_together ||
           (is_split && self->channels[0].entry != self->channels[self->count - 1].entry);
}

/* A pose is three or four neighbours among the numbers that move. Senders repeat their messages in
 * a cycle, so the last address is next to the first. */
static void try_channels(search *self, const channel *channels, size_t count)
{
    for (size_t size = 3; size <= 4 && size <= count; size++)
        for (size_t first = 0; first < (count == size ? 1 : count); first++) {
            candidate next = {.count = size};
            for (size_t i = 0; i < size; i++) {
                next.channels[i] = channels[(first + i) % count];
                next.parts[i] = (pose_part)((size == 3 ? PART_YAW : PART_W) + i);
            }
            if (!can_be_one_pose(&next))
                continue;
            next.scale = size == 3 ? 1 : quaternion_scale(next.channels);
            if (next.scale)
                try_parts(self, next, 0);
        }
}

#define APPEND(text, ...)                                                                          \
    snprintf((text) + strlen(text), MAPPING_TEXT_SIZE - strlen(text), __VA_ARGS__)

static void write_mapping(const candidate *self, char *text)
{
    *text = '\0';
    for (size_t c = 0; c < self->count; c++) {
        const address_readings *entry = self->channels[c].entry;
        if (c > 0 && entry == self->channels[c - 1].entry)
            continue;
        APPEND(text, "%s%s", c ? " " : "", entry->address);
        for (size_t index = 0; index < entry->count; index++) {
            size_t i = 0;
            while (i < self->count &&
                   (self->channels[i].entry != entry || self->channels[i].index != index))
                i++;
            APPEND(text, "%c%s%s", index ? ',' : ' ', self->negated >> i & 1 ? "-" : "",
                   pose_part_name(i < self->count ? self->parts[i] : PART_SKIP));
        }
    }
    if (self->order)
        APPEND(text, " order=%s", ORDERS[self->order]);
    if (self->scale == UNITS[1])
        APPEND(text, " radians");
    else if (self->scale != 1)
        APPEND(text, " scale=%.5g", self->scale);
}

bool convention_find(const pose_readings *readings, double exact_turn, convention *found,
                     vahd_error *error)
{
    channel channels[READINGS_MAX_ADDRESSES * MAPPING_MAX_ARGUMENTS];
    const size_t count = find_moving_channels(readings, channels);
    search self = {exact_turn, .best.cost = INFINITY, .rival.cost = INFINITY};
    try_channels(&self, channels, count);
    const candidate *best = &self.best;
    if (!isfinite(best->cost))
        return fail_input(error, "the tracker's numbers did not follow the head; it must send "
                                 "three angles or a quaternion, and be worn during the poses");
    if (best->worst > MOST_DEVIATIONS || best->cost > MOST_COST) {
        const angles head = best->heads[best->worst_pose];
        return fail_input(error,
                          "no convention fits the poses: in the closest, the %s reads as yaw %.0f, "
                          "pitch %.0f, roll %.0f; try again, or give --turn if the tracker may "
                          "scale its angles",
                          REQUESTS[best->worst_pose].name, head.yaw, head.pitch, head.roll);
    }
    if (self.rival.cost < best->cost + LEAST_LEAD)
        return fail_input(error, "two conventions fit the poses about equally; try again with a "
                                 "deeper nod and tilt, and repeat both in the combined pose");
    *found = (convention){.is_plain = is_plain(best), .mounting = best->mounting};
    memcpy(found->heads, best->heads, sizeof found->heads);
    write_mapping(best, found->mapping);
    return true;
}
