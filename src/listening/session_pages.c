/* Which page of text, consent, questions or rest is due, and what becomes of its answers. Both
 * follow from the two files of answers alone, so a resumed test finds its place again. */
#include "core/clock.h"
#include "core/console.h"
#include "listening/session.h"

#include <math.h>

bool session_is_declined(const session *self)
{
    for (size_t i = 0; i < self->pages->count; i++)
        if (person_file_has(&self->folder->person, self->pages->pages[i].name, CONSENT_FIELD, "no"))
            return true;
    return false;
}

bool session_find_page(session *self)
{
    const subject_folder *folder = self->folder;
    const bool is_over = folder->answers.trials == folder->trials.count;
    const size_t parts_over = self->test->part_index + is_over;
    size_t done = 0; /* trials of the present part */
    for (size_t i = 0; !is_over && i < folder->answers.trials; i++)
        done += folder->trials.trials[i].test == self->test;
    for (size_t i = 0; i < self->pages->count; i++) {
        const test_page *page = &self->pages->pages[i];
        if (page->every ? page->parts_above != parts_over + 1 || done == 0 || done % page->every
                        : page->parts_above != parts_over || done > 0)
            continue;
        snprintf(self->page_name, sizeof self->page_name, page->every ? "%s after %zu" : "%s",
                 page->name, done);
        if (!person_file_has(&folder->person, self->page_name, NULL, NULL)) {
            self->page = page;
            self->began = clock_seconds();
            return true;
        }
    }
    return false;
}

static int seconds_to_wait(const session *self)
{
    return (int)ceil(fmax(0, self->began + self->page->seconds - clock_seconds()));
}

json_t *session_view_page(const session *self)
{
    json_t *view = json_deep_copy(self->page->view);
    json_object_set_new(view, "wait", json_integer(seconds_to_wait(self)));
    json_object_set_new(view, "closing",
                        json_boolean(self->folder->answers.trials == self->folder->trials.count));
    return view;
}

bool session_save_page(session *self, const json_t *given, vahd_error *error)
{
    if (seconds_to_wait(self) > 0)
        return fail_input(error, "error-wait");
    json_t *answers = test_page_take_answers(self->page, given);
    if (!answers)
        return fail_input(error, "error-fields");
    vahd_error *failure = &self->disk_failure;
    const bool is_saved = person_file_add(&self->folder->person, self->page_name, answers, failure);
    json_decref(answers);
    if (!is_saved) {
        console_note("the page's answers are not saved yet: %s", failure->message);
        return fail_system(error, "error-disk");
    }
    *failure->message = '\0';
    return true;
}
