/* What the system grants the daemon: locked memory and real-time scheduling. */
#pragma once

/* Keeps what is loaded out of swap, and says once what to change if a right is missing. For the
 * control thread, after each load, once the JACK client is active. */
void realtime_privileges_claim(void);
