/* Linux kills a process whose real-time thread runs for RLIMIT_RTTIME without a pause, as an
 * overloaded audio thread does. RealtimeKit sets that limit, usually to 0.2 s. So the thread gives
 * up its priority halfway there, and the run goes on. */
#pragma once

#include <stdbool.h>

/* For an audio thread, in each period. Only its first call does anything. */
void realtime_limit_enrol(void);
/* Call it regularly, since PipeWire may set the limit at any time. It also says what has happened.
 */
void realtime_limit_watch(void);
/* The audio thread has given up its priority, and realtime_limit_watch has yet to say so. */
bool realtime_limit_was_hit(void);
