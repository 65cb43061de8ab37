/* Finds what a tracker's numbers mean, from five poses that a person was asked to take. Every
 * convention that a mapping can express is tried, and judged by how close to the requests it puts
 * the head. docs/tracking/tracking.md describes the method. */
#pragma once

#include "tracking/osc_mapping.h"

typedef enum {
    POSE_AHEAD,
    POSE_TURN,
    POSE_NOD,
    POSE_TILT,
    POSE_COMBINED,
    POSE_COUNT
} requested_pose;

enum {
    READINGS_MAX_ADDRESSES = 32,
    MAPPING_TEXT_SIZE = 2048
};

/* The numbers that arrived at one address in each pose; NaN for a text, or before the first. */
typedef struct {
    char address[MAPPING_WORD_SIZE];
    size_t count;
    double values[POSE_COUNT][MAPPING_MAX_ARGUMENTS];
} address_readings;

/* Start from zeros. */
typedef struct {
    size_t count;
    address_readings addresses[READINGS_MAX_ADDRESSES];
} pose_readings;

/* The last message to an address counts, for this pose and those after it. Ignores a message that
 * no mapping could describe. */
void pose_readings_take(pose_readings *self, requested_pose pose, const message *received);

typedef struct {
    char mapping[MAPPING_TEXT_SIZE];
    bool is_plain;            /* the mapping takes vahd's own angles or quaternion as they are */
    quaternion mounting;      /* as in mounting.h */
    angles heads[POSE_COUNT]; /* the poses, as this convention reads them */
} convention;

/* `exact_turn` is the turn in degrees if it was measured, which allows any scale. With 0 the turn
 * is about 90 degrees, and the scale is one of the usual units. Fails unless one convention fits
 * the poses, and fits them clearly better than any other. */
bool convention_find(const pose_readings *readings, double exact_turn, convention *found,
                     vahd_error *error);
