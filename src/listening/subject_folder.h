/* One subject's folder of results, held against other instances. See docs/listening/results.md. */
#pragma once

#include "listening/person_file.h"
#include "listening/result_file.h"

typedef struct {
    const char *subject, *results;
    size_t seed, row; /* 0 if not given */
} subject_request;

typedef struct {
    const char *subject;
    log_path path, log;
    char log_name[32];
    size_t log_number; /* of this run, from 1 */
    int lock;          /* a descriptor, or -1 */
    size_t created;    /* folders that were not there */
    bool is_new;
    uint64_t seed;
    size_t row; /* from 1 */
    char *test_bytes;
    size_t test_size;
    checksum test_sum;
    schedule trials;
    result_file answers;
    person_file person;
} subject_folder;

/* Finds where the subject is in the test. Close `self` also after a failure. */
bool subject_folder_open(subject_folder *self, const subject_request *request,
                         const listening_test *test, const char *test_path, vahd_error *error);
log_path subject_folder_log(const subject_folder *self, size_t number);
/* Writes a new subject's files, or mends the results of one who resumes. Called last, so that a
 * test which fails to start has written nothing. */
bool subject_folder_begin(subject_folder *self, vahd_error *error);
/* Says on the terminal where the results are, and how to analyse them. */
void subject_folder_announce_end(const subject_folder *self);
void subject_folder_close(subject_folder *self);
