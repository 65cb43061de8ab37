#include "tracking/osc_mapping.h"

#include "core/memory.h"
#include "core/number.h"

#include <stdio.h>
#include <string.h>

static const char separators[] = " \t\r\n,;";
static const char *const part_names[] = {"yaw", "pitch", "roll", "w",  "x",   "y",
                                         "z",   "front", "left", "up", "skip"};

const char *pose_part_name(pose_part part)
{
    return part_names[part];
}

static bool add_route(osc_mapping *self, const char *address, vahd_error *error)
{
    if (self->count == MAPPING_MAX_ROUTES)
        return fail_input(error, "more than %d addresses; keep those that carry the pose",
                          MAPPING_MAX_ROUTES);
    if (strpbrk(address, "=:*?[]{}"))
        return fail_input(error, "'%s' is no plain address; write it in full, then a space",
                          address);
    for (size_t i = 0; i < self->count; i++)
        if (strcmp(self->routes[i].address, address) == 0)
            return fail_input(error, "%s is there twice; keep one", address);
    snprintf(self->routes[self->count++].address, MAPPING_WORD_SIZE, "%s", address);
    return true;
}

static bool add_argument(osc_mapping *self, const char *word, vahd_error *error)
{
    const char *name = word + (*word == '-' || *word == '+');
    pose_part part = PART_YAW;
    while (strcmp(name, part_names[part]) != 0)
        if (part++ == PART_SKIP)
            return fail_input(error,
                              "'%s' is unknown; use /ADDRESS, yaw, pitch, roll, w, x, y, z, front, "
                              "left, up, skip, "
                              "degrees, radians, scale=FACTOR, unit=METRES, order=ypr or conjugate",
                              word);
    if (self->count == 0)
        return fail_input(error, "'%s' belongs to no address; start with one, such as /ypr", word);
    mapping_route *route = &self->routes[self->count - 1];
    if (route->count == MAPPING_MAX_ARGUMENTS)
        return fail_input(error, "%s has more than %d arguments; use a shorter message",
                          route->address, MAPPING_MAX_ARGUMENTS);
    const unsigned bit = part == PART_SKIP ? 0 : 1U << part;
    if (route->parts & bit)
        return fail_input(error, "%s has %s twice; write skip for one", route->address, name);
    route->arguments[route->count].part = part;
    route->arguments[route->count++].sign = *word == '-' ? -1 : 1;
    route->parts |= bit;
    self->parts |= bit;
    return true;
}

static bool set_order(osc_mapping *self, const char *letters, vahd_error *error)
{
    for (pose_part part = PART_YAW; part <= PART_ROLL; part++) {
        const char *place = strchr(letters, part_names[part][0]);
        if (!place || strlen(letters) != COUNT_OF(self->order))
            return fail_input(error, "order=%s is no order; use each of y, p and r once", letters);
        self->order[place - letters] = part;
    }
    return true;
}

static bool take_word(osc_mapping *self, const char *word, vahd_error *error)
{
    static const char order_key[] = "order=", scale_key[] = "scale=", unit_key[] = "unit=";
    if (*word == '/')
        return add_route(self, word, error);
    if (strncmp(word, order_key, strlen(order_key)) == 0)
        return set_order(self, word + strlen(order_key), error);
    if (strncmp(word, scale_key, strlen(scale_key)) == 0)
        return (number_parse(word + strlen(scale_key), &self->scale) && self->scale > 0) ||
               fail_input(error, "%s is no scale; give a positive number, such as 0.01", word);
    if (strncmp(word, unit_key, strlen(unit_key)) == 0)
        return (number_parse(word + strlen(unit_key), &self->unit) && self->unit > 0) ||
               fail_input(error, "%s is no unit; give it in metres, such as 0.01", word);
    if (strcmp(word, "radians") == 0 || strcmp(word, "degrees") == 0)
        self->in_radians = *word == 'r';
    else if (strcmp(word, "conjugate") == 0)
        self->conjugate = true;
    else
        return add_argument(self, word, error);
    return true;
}

static bool check_whole(const osc_mapping *self, vahd_error *error)
{
    if (self->count == 0)
        return fail_input(error, "it has no address; write one like '/ypr yaw,pitch,roll'");
    for (const mapping_route *route = self->routes; route < self->routes + self->count; route++) {
        if (!route->parts)
            return fail_input(error, "%s carries nothing; name its arguments, like yaw,pitch,roll",
                              route->address);
        if (route->parts & ANGLE_PARTS && route->parts & QUATERNION_PARTS)
            return fail_input(error, "%s has both angles and a quaternion; write skip for one kind",
                              route->address);
    }
    const unsigned components = self->parts & QUATERNION_PARTS;
    if (components && components != QUATERNION_PARTS)
        return fail_input(error, "the quaternion is incomplete; name each of w, x, y and z");
    if (self->conjugate && !components)
        return fail_input(error, "conjugate is for quaternions; for angles, negate all three and "
                                 "reverse their order=");
    return true;
}

bool osc_mapping_parse(const char *text, osc_mapping *self, vahd_error *error)
{
    *self = (osc_mapping){.order = {PART_YAW, PART_PITCH, PART_ROLL}, .scale = 1, .unit = 1};
    for (text += strspn(text, separators); *text; text += strspn(text, separators)) {
        const size_t length = strcspn(text, separators);
        if (length >= MAPPING_WORD_SIZE)
            return fail_input(error, "'%.20s...' is too long; keep words under %d characters", text,
                              MAPPING_WORD_SIZE);
        char word[MAPPING_WORD_SIZE] = {0};
        memcpy(word, text, length);
        if (!take_word(self, word, error))
            return false;
        text += length;
    }
    return check_whole(self, error);
}

/* Leaves room for senders that round to two digits, but not for a wrong mapping. */
static const double LENGTH_TOLERANCE = 0.1;

quaternion quaternion_from_turns(const double turns[3], const pose_part order[3])
{
    quaternion whole = QUATERNION_IDENTITY;
    for (size_t i = 0; i < 3; i++) {
        double turn[3] = {0};
        turn[order[i]] = wrap_degrees(turns[order[i]]);
        const angles step = {turn[PART_YAW], turn[PART_PITCH], turn[PART_ROLL]};
        whole = quaternion_multiply(whole, quaternion_from_angles(step));
    }
    return whole;
}

static void finish_angles(mapped_pose *self, const osc_mapping *mapping)
{
    /* The first pose sets the front, so it must not go out with a yaw that nobody sent. */
    if (mapping->parts & ~self->known & 1U << PART_YAW)
        return;
    double turns[3];
    for (size_t i = 0; i < COUNT_OF(turns); i++)
        turns[i] =
            mapping->in_radians ? degrees(remainder(self->values[i], 2 * M_PI)) : self->values[i];
    self->orientation = quaternion_from_turns(turns, mapping->order);
    self->is_new = true;
}

static bool finish_quaternion(mapped_pose *self, const osc_mapping *mapping)
{
    /* Old and new components together are a rotation that the head never had. */
    if ((self->known & QUATERNION_PARTS) != QUATERNION_PARTS)
        return true;
    self->known &= ~(unsigned)QUATERNION_PARTS;
    const double *v = self->values;
    quaternion sent = {v[PART_W], v[PART_X], v[PART_Y], v[PART_Z]};
    const double length = hypot(sent.w, vector_length((vector3){sent.x, sent.y, sent.z}));
    if (fabs(length - 1) > LENGTH_TOLERANCE || !quaternion_normalise(&sent))
        return false;
    self->orientation = mapping->conjugate ? quaternion_conjugate(sent) : sent;
    self->is_new = true;
    return true;
}

/* The first position may set the origin, so it waits for all coordinates that the mapping names. */
static void finish_position(mapped_pose *self, const osc_mapping *mapping)
{
    if (mapping->parts & ~self->known & POSITION_PARTS)
        return;
    const double *v = self->values;
    self->position = (vector3){v[PART_FRONT], v[PART_LEFT], v[PART_UP]};
    self->has_moved = true;
}

static bool take_arguments(mapped_pose *self, const mapping_route *route,
                           const osc_mapping *mapping, const message *received)
{
    if (received->count != route->count)
        return false;
    for (size_t i = 0; i < route->count; i++) {
        const argument *given = &received->arguments[i];
        if (route->arguments[i].part == PART_SKIP)
            continue;
        const double scale =
            1U << route->arguments[i].part & POSITION_PARTS ? mapping->unit : mapping->scale;
        if (given->type == 's' || !isfinite(scale * given->number))
            return false;
        self->values[route->arguments[i].part] = route->arguments[i].sign * scale * given->number;
    }
    self->known |= route->parts;
    return true;
}

bool mapped_pose_take(mapped_pose *self, const osc_mapping *mapping, const message *received)
{
    unsigned earlier_parts = 0;
    for (size_t i = 0; i < mapping->count; i++) {
        const mapping_route *route = &mapping->routes[i];
        if (strcmp(route->address, received->address) != 0) {
            earlier_parts |= route->parts;
            continue;
        }
        /* The first address of a quaternion starts it afresh, so that one lost message does not
         * put its components out of step for good. */
        if (route->parts & QUATERNION_PARTS && !(earlier_parts & QUATERNION_PARTS))
            self->known &= ~(unsigned)QUATERNION_PARTS;
        if (!take_arguments(self, route, mapping, received))
            return false;
        if (route->parts & POSITION_PARTS)
            finish_position(self, mapping);
        if (route->parts & QUATERNION_PARTS)
            return finish_quaternion(self, mapping);
        if (route->parts & ANGLE_PARTS)
            finish_angles(self, mapping);
    }
    return true;
}

void pose_messages_fill(pose_messages *self, quaternion q)
{
    const angles a = quaternion_to_angles(q);
    *self = (pose_messages){{{"/angles", 3, self->numbers}, {"/quaternion", 4, self->numbers + 3}},
                            {NUMBER(a.yaw), NUMBER(a.pitch), NUMBER(a.roll), NUMBER(q.w),
                             NUMBER(q.x), NUMBER(q.y), NUMBER(q.z)}};
}

bool osc_mapping_correct(const osc_mapping *self, quaternion *orientation)
{
    pose_messages sent;
    pose_messages_fill(&sent, *orientation);
    mapped_pose pose = {0};
    if (!mapped_pose_take(&pose, self, &sent.messages[0]) ||
        !mapped_pose_take(&pose, self, &sent.messages[1]) || !pose.is_new)
        return false;
    *orientation = pose.orientation;
    return true;
}

vector3 osc_mapping_correct_position(const osc_mapping *self, vector3 position)
{
    mapped_pose pose = {0};
    const bool fits = mapped_pose_take(
        &pose, self,
        MESSAGE("/position", NUMBER(position.x), NUMBER(position.y), NUMBER(position.z)));
    return fits && pose.has_moved ? pose.position : position;
}
