/* The command line: its parsing, and the text of --help. */
#include "cli/command.h"
#include "cli/shipped_files.h"
#include "core/memory.h"
#include "core/number.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    PAGE_WIDTH = 80,
    HELP_COLUMN = 28
};

/* Continues a line that has reached `column`, and ends it. Line ends in the text are kept. */
static void print_wrapped(const char *text, int column, int indent)
{
    while (*text) {
        const int gap = (int)strspn(text, " ");
        const int word = (int)strcspn(text + gap, " \n");
        const bool wraps = column > indent && column + gap + word > PAGE_WIDTH;
        if (wraps || *text == '\n') {
            column = printf("\n%*s", indent, "") - 1;
            text += wraps ? gap : 1;
        } else {
            column += printf("%.*s", gap + word, text);
            text += gap + word;
        }
    }
    putchar('\n');
}

static void print_option(const char *name, const char *value_name, const char *help)
{
    int column = printf("  --%s %s", name, value_name ? value_name : "");
    if (column >= HELP_COLUMN) {
        putchar('\n');
        column = 0;
    }
    printf("%*s", HELP_COLUMN - column, "");
    print_wrapped(help, HELP_COLUMN, HELP_COLUMN);
}

static void help_print_commands(const char *prefix, const command *commands)
{
    printf("Usage: %s COMMAND [OPTIONS]\n\nCommands:\n", prefix);
    for (const command *entry = commands; entry->name; entry++) {
        const int column = printf("  %-12s  ", entry->name);
        print_wrapped(entry->summary, column, column);
    }
    printf("\n'%s COMMAND --help' lists a command's options, with an example.\n"
           "'vahd --version' prints the version.\n",
           prefix);
}

/* So that it can be pasted, it is not wrapped, and says where an example file is. */
static void help_print_example(const char *example)
{
    printf("\nExample:\n ");
    for (const char *next = example; *next; next += strspn(next, " ")) {
        char word[PATH_MAX], folder[PATH_MAX];
        const size_t length = strcspn(next, " ");
        snprintf(word, sizeof word, "%.*s", (int)length, next);
        next += length;
        if (shipped_example_is_elsewhere(word, folder))
            printf(strchr(folder, ' ') ? " \"%s\"/%s" : " %s/%s", folder, word);
        else
            printf(" %s", word);
    }
    putchar('\n');
}

static void help_print_usage(const usage *spec)
{
    const int column = printf("Usage: %s ", spec->name);
    print_wrapped(spec->synopsis, column, column);
    putchar('\n');
    print_wrapped(spec->description, 0, 0);
    printf("\nOptions:\n");
    for (const setting_group *group = spec->groups; group->table; group++)
        for (const setting *entry = group->table; entry->name; entry++)
            print_option(entry->name, entry->value_name, entry->help);
    print_option("help", NULL, "print this help");
    help_print_example(spec->example);
}

typedef struct {
    const usage *spec;
    char **next, **end;
    const setting **given; /* the options so far */
    size_t given_count, operand_count;
} parser;

static bool asks_for_help(const char *argument)
{
    return strcmp(argument, "--help") == 0 || strcmp(argument, "-h") == 0;
}

static bool has_two_dashes(const char *argument)
{
    return strncmp(argument, "--", 2) == 0;
}

/* A suggestion that shares little with what was typed would only mislead. */
static bool is_near(const char *typed, const char *name)
{
    return 2 * edit_distance(typed, name) < size_max(strlen(name), strlen(typed));
}

static bool fail_unknown_command(const char *prefix, const command *commands, const char *typed,
                                 vahd_error *error)
{
    nearest_name nearest = {.typed = typed};
    for (const command *entry = commands; entry->name; entry++)
        nearest_name_offer(&nearest, entry->name);
    if (nearest.name && is_near(typed, nearest.name))
        return fail_input(error, "unknown command '%s'; did you mean '%s %s'?", typed, prefix,
                          nearest.name);
    return fail_input(error, "unknown command '%s'; see '%s --help'", typed, prefix);
}

bool command_dispatch(const char *prefix, const command *commands, int argc, char **argv,
                      vahd_error *error)
{
    if (argc < 2)
        return fail_input(error, "a command is missing; see '%s --help'", prefix);
    const bool help = asks_for_help(argv[1]) || strcmp(argv[1], "help") == 0;
    if (help && argc == 2) {
        help_print_commands(prefix, commands);
        return true;
    }
    char *name = argv[help ? 2 : 1];
    for (const command *entry = commands; entry->name; entry++)
        if (strcmp(entry->name, name) == 0)
            return help ? entry->run(2, (char *[]){name, "--help", NULL}, error)
                        : entry->run(argc - 1, argv + 1, error);
    return fail_unknown_command(prefix, commands, name, error);
}

static bool fail_unknown_option(const usage *spec, const char *typed, vahd_error *error)
{
    const char *name = typed + strspn(typed, "-");
    const char *nearest = setting_nearest_name(spec->groups, name);
    if (is_near(name, nearest))
        return fail_input(error, "unknown option '%s'; did you mean '--%s'?", typed, nearest);
    return fail_input(error, "unknown option '%s'; see '%s --help'", typed, spec->name);
}

static bool take_option(parser *self, const char *argument, vahd_error *error)
{
    char typed[64];
    const size_t length = strcspn(argument, "=");
    snprintf(typed, sizeof typed, "%.*s", (int)length, argument);
    void *field = NULL;
    const setting *option =
        has_two_dashes(typed) ? setting_find(self->spec->groups, typed + 2, &field) : NULL;
    if (!option)
        return fail_unknown_option(self->spec, typed, error);

    for (size_t i = 0; i < self->given_count; i++)
        if (self->given[i] == option && !option->repeatable)
            return fail_input(error, "%s is given twice; keep one", typed);
    self->given[self->given_count++] = option;

    const char *value = "on";
    if (argument[length])
        value = argument + length + 1;
    else if (option->value_name) {
        if (self->next == self->end || has_two_dashes(*self->next))
            return fail_input(error, "%s needs a value; give %s", typed, option->value_name);
        value = *self->next++;
    }
    return option->parse(option, value, field, error) || fail_within(error, "%s", typed);
}

static bool take_operand(parser *self, const char *argument, vahd_error *error)
{
    if (self->operand_count == self->spec->max_operands)
        return fail_input(error, "unexpected argument '%s'; see '%s --help'", argument,
                          self->spec->name);
    self->spec->operands[self->operand_count++] = argument;
    return true;
}

static bool take_arguments(parser *self, vahd_error *error)
{
    bool options_ended = false, good = true;
    while (good && self->next < self->end) {
        const char *argument = *self->next++;
        if (options_ended || argument[0] != '-' || !argument[1] ||
            number_parse(argument, &(double){0}))
            good = take_operand(self, argument, error);
        else if (strcmp(argument, "--") == 0)
            options_ended = true;
        else
            good = take_option(self, argument, error);
    }
    return good;
}

bool arguments_parse(const usage *spec, int argc, char **argv, vahd_error *error)
{
    /* First, so that --help also works at the end of a line that has just been refused. */
    for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++)
        if (asks_for_help(argv[i])) {
            help_print_usage(spec);
            if (!stdout_flush(error))
                return false;
            exit(VAHD_OK);
        }
    parser self = {.spec = spec, .next = argv + 1, .end = argv + argc};
    self.given = allocate((size_t)argc, sizeof(const setting *), error);
    const bool good = self.given && take_arguments(&self, error);
    free(self.given);
    return good;
}

bool argument_require(const usage *spec, const void *value, const char *name, vahd_error *error)
{
    return value || fail_input(error, "%s is missing; see '%s --help'", name, spec->name);
}

bool has_ending(const char *path, const char *ending)
{
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, ending) == 0;
}

bool stdout_flush(vahd_error *error)
{
    const bool flushed = fflush(stdout) == 0;
    if (flushed && !ferror(stdout))
        return true;
    return fail_system(error, "standard output: cannot write: %s; check where it leads",
                       strerror(flushed ? EIO : errno));
}
