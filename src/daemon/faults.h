/* What can spoil a trial. See docs/listening/results.md. */
#pragma once

typedef enum {
    FAULT_DROPOUT = 1 << 0,
    FAULT_LIMITER = 1 << 1,
    FAULT_TRACKER = 1 << 2,
    FAULT_CHANGED = 1 << 3,
    FAULT_DISCONNECTED = 1 << 4
} fault;

/* Of a stretch of time. Zeros describe a clean one. */
typedef struct {
    unsigned kinds;  /* a sum of `fault` */
    double pose_gap; /* seconds: the longest between a tracker's poses; 0 without any */
} fault_record;

typedef struct {
    char text[64];
} fault_words;

void faults_merge(fault_record *self, fault_record more);
/* With blanks between them. */
fault_words faults_name(unsigned kinds);
