/* Any bytes, read as a Polhemus record, a Supperware message or a NatNet packet, give only sound
 * poses. The three are told apart by their first bytes, so they share one target. */
#include "tracking/natnet.h"
#include "tracking/polhemus.h"
#include "tracking/supperware.h"

#include <assert.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_pose(quaternion q, vector3 position)
{
    assert(fabs(q.w * q.w + q.x * q.x + q.y * q.y + q.z * q.z - 1) < 1e-9);
    assert(isfinite(vector_length(position)));
}

static void check_frame(const uint8_t *data, size_t size, natnet_version version)
{
    natnet_frame frame;
    if (!natnet_parse_frame(data, size, version, &frame))
        return;
    natnet_body body;
    for (size_t i = 0; i < frame.body_count; i++)
        if (natnet_parse_body(&frame, i, &body))
            check_pose(body.orientation, body.position);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    polhemus_record record;
    if (polhemus_parse((const char *)data, size, &record))
        check_pose(record.orientation, record.position);
    quaternion orientation;
    if (supperware_parse(data, size, &orientation) == SOURCE_SAMPLE)
        check_pose(orientation, (vector3){0});
    natnet_parse_server(data, size, &(natnet_version){0}, &(bool){false});
    check_frame(data, size, (natnet_version){3, 0});
    check_frame(data, size, (natnet_version){4, 1});
    return 0;
}
