/* INI files: "[kind name]" headings and "key = value" lines. See docs/formats.md.
 *
 * Not inih: that cuts headings at 49 bytes and passes over empty sections, both in silence. */
#pragma once

#include "core/setting.h"
#include "text/text_file.h"

#include <stdio.h>

/* Before a quoted value in which %XX stands for a byte. */
#define INI_BYTES_PREFIX "bytes"

typedef struct {
    char *key; /* in lower case, with dashes between words */
    char *value;
    size_t line;      /* 0 for one that was added */
    char comment[48]; /* how the comment after an unquoted value begins; not kept in copies */
} ini_entry;

typedef struct {
    char *kind; /* in lower case */
    char *name; /* may be empty */
    size_t line, count;
    ini_entry *entries;
} ini_section;

typedef struct {
    char *name;   /* for messages */
    char *folder; /* absolute: where relative paths start */
    size_t count;
    ini_section *sections;
} ini_file;

ini_file *ini_file_load(const char *path, vahd_error *error);
ini_file *ini_file_parse(const text_file *text, const char *folder, vahd_error *error);
/* Warns on stderr of each comment that may be the rest of its value: any after a value that
 * `is_prose`, and one like "#2" after other text. */
void ini_file_warn_of_comments(const ini_file *self,
                               bool (*is_prose)(const ini_section *, const ini_entry *));
/* With no sections, in the working directory. */
ini_file *ini_file_create(const char *name, vahd_error *error);
ini_file *ini_file_copy(const ini_file *self, vahd_error *error);
/* A copy that holds only the first section of that kind, if there is one. */
ini_file *ini_file_extract(const ini_file *self, const char *kind, vahd_error *error);
/* Accepts NULL. */
void ini_file_free(ini_file *self);

/* The first of that kind, or NULL. */
ini_section *ini_file_find(const ini_file *self, const char *kind);
/* Likewise, after `skipped` others of that kind. */
ini_section *ini_file_find_nth(const ini_file *self, const char *kind, size_t skipped);
/* Moves the other sections in memory. */
ini_section *ini_file_add(ini_file *self, const char *kind, const char *name, vahd_error *error);
/* The same with the kind, entries and lines of a section of another file. */
bool ini_file_add_copy(ini_file *self, const ini_section *original, const char *name,
                       vahd_error *error);
/* The first with that key, or NULL. */
ini_entry *ini_section_find(const ini_section *self, const char *key);
bool ini_section_add(ini_section *self, const char *key, const char *value, vahd_error *error);
void ini_section_remove(ini_section *self, const char *key);
/* Puts `text` for every `placeholder` in its values. */
bool ini_section_substitute(ini_section *self, const char *placeholder, const char *text,
                            vahd_error *error);

/* Parses every entry into the groups' structs, whose texts then point into the file. Paths become
 * absolute, and the path "none" NULL. An unknown key is answered with the nearest known one. */
bool ini_section_apply(const ini_file *file, ini_section *self, const setting_group *groups,
                       vahd_error *error);
/* So that it reads back the same. Fails only for want of memory. */
bool ini_section_print(const ini_section *self, FILE *stream);

void ini_error_place(const ini_file *file, size_t line, vahd_error *error);
/* Puts "FILE: line N: " before the error's message; has the value false. */
#define fail_in_ini(error, file, line) (ini_error_place(file, line, error), false)
/* Bad input at that line, with a message as for printf; has the value false. */
#define fail_ini(error, file, line, ...)                                                           \
    (error_set(error, VAHD_BAD_INPUT, __VA_ARGS__), fail_in_ini(error, file, line))
