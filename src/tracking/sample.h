/* One reading of a tracker, whatever its protocol. */
#pragma once

#include "core/rotation.h"

#include <stdint.h>

/* A sensor without a compass calls the way it faces at its start "zero". */
typedef enum {
    HEADING_KEPT,
    HEADING_UNCERTAIN, /* the link was broken, and the protocol does not tell of restarts */
    HEADING_NEW        /* the sensor has restarted */
} heading_change;

typedef struct {
    /* Unit length. Rotates the sensor's coordinates into a right-handed world whose z is up. */
    quaternion orientation;
    double arrival; /* clock_seconds */

    bool has_position;
    vector3 position; /* metres, in the same world */
    bool has_device_time;
    double device_time; /* seconds, unwrapped */
    bool has_gyro;
    vector3 gyro; /* degrees per second, about the sensor's axes */
    bool has_calibration;
    uint8_t calibration; /* system, gyro, accelerometer, magnetometer: 2 bits each, from the top */
    bool button;         /* is held */

    heading_change heading; /* since the sample before */
} tracker_sample;
