/* find_convention EXACT_TURN: each line of standard input is one tracker, as messages separated by
 * semicolons. The first five are the requested poses. Prints the cause of a refusal, or the head
 * (x y z w) that the mapping and the mounting found make of each message. */
#include "core/number.h"
#include "tracking/convention.h"

#include <stdio.h>
#include <string.h>

enum {
    MOST_MESSAGES = 64
};

static bool learn(char *line, double exact_turn, vahd_error *error)
{
    argument arguments[MOST_MESSAGES][MAPPING_MAX_ARGUMENTS];
    message messages[MOST_MESSAGES];
    pose_readings readings = {0};
    size_t count = 0;
    for (const char *text; count < MOST_MESSAGES && (text = strsep(&line, ";\n")) && *text;
         count++) {
        double values[MAPPING_MAX_ARGUMENTS];
        messages[count] = (message){
            "/head", number_parse_list(text, ',', values, MAPPING_MAX_ARGUMENTS), arguments[count]};
        for (size_t i = 0; i < messages[count].count; i++)
            arguments[count][i] = NUMBER(values[i]);
        if (count < POSE_COUNT)
            pose_readings_take(&readings, (requested_pose)count, &messages[count]);
    }
    convention found;
    osc_mapping mapping;
    if (!convention_find(&readings, exact_turn, &found, error) ||
        !osc_mapping_parse(found.mapping, &mapping, error))
        return false;
    for (size_t i = 0; i < count; i++) {
        mapped_pose pose = {0};
        mapped_pose_take(&pose, &mapping, &messages[i]);
        const quaternion q = quaternion_multiply(pose.orientation, found.mounting);
        printf("%.9f %.9f %.9f %.9f ", q.x, q.y, q.z, q.w);
    }
    putchar('\n');
    return true;
}

int main(int argc, char **argv)
{
    double exact_turn;
    if (argc != 2 || !number_parse(argv[1], &exact_turn))
        return 2;
    vahd_error error;
    for (char line[16384]; fgets(line, sizeof line, stdin);)
        if (!learn(line, exact_turn, &error))
            printf("refused: %s\n", error.message);
    return 0;
}
