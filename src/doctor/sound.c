/* The checks that make a sound. Each asks first, and stays under the scene's limits. */
#include "doctor/checks.h"

#include "core/clock.h"
#include "core/number.h"
#include "daemon/signals.h"
#include "doctor/generator.h"
#include "latency/methods.h"
#include "mixer/calibration_tone.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Peaks in dB re full scale, and the step between them. */
static const double first_peak = -60, highest_peak = -30, peak_step = 10;
static const double highest_level = 75, level_tolerance = 1; /* dB SPL, and dB */
static const double burst_seconds = 0.7;
static const double longest_round_trip = 0.04, widest_spread = 0.001; /* seconds */

static const char *const sides[EARS] = {"left", "right"};

/* A sine with this peak keeps to every limit that is known. fmin passes over NaN. */
static double allowed_peak(const headphone_setup *setup, double wanted)
{
    const double offset = isnan(setup->calibration) ? 0 : setup->calibration;
    return fmin(fmin(wanted, setup->ceiling),
                fmin(setup->max_level - offset, highest_level - setup->calibration));
}

static void close_headphones(generator *source)
{
    generator_close(source);
    stop_signals_release();
}

/* Until it is closed, Ctrl-C waits: the sound must fade, and a client that vanishes stalls JACK. */
static generator *open_headphones(checkup *report, check_kind kind, const headphone_setup *setup)
{
    vahd_error error;
    stop_signals_hold();
    generator *source = generator_open(&error);
    if (source && backend_connect(generator_client(source), PORTS_HEADPHONES, setup->ports, &error))
        return source;
    close_headphones(source);
    checkup_note(report, kind, VERDICT_FAIL,
                 "Check the server, and name the headphones' ports with connect-headphones.", "%s.",
                 error.message);
    return NULL;
}

/* Gives 'l', 'r' or 'b'; 'n' if even the highest peak was not heard; 0 if the user skips. */
static char locate_burst(generator *source, size_t ear, const char *ordinal, double *peak,
                         double highest)
{
    for (typed_line answer;;) {
        generator_play(source, (test_signal){ear, .peak = *peak});
        clock_sleep(burst_seconds);
        generator_stop(source);
        if (!ask(&answer,
                 "Where was the %s noise? Type l (left), r (right), b (both) or n (nothing "
                 "heard; it gets louder). Enter alone repeats it.",
                 ordinal))
            return 0;
        const char key = answer.text[0];
        if (key == 'n' && *peak < highest)
            *peak = fmin(*peak + peak_step, highest);
        else if (key && strchr("lrbn", key))
            return key;
    }
}

static void judge_ears(checkup *report, const char heard[EARS], double peak)
{
    if (memchr(heard, 'n', EARS))
        checkup_note(report, CHECK_EARS, VERDICT_FAIL,
                     "Check the cable, the amplifier and connect-headphones.",
                     "The %s channel was not heard, with peaks of up to %.0f dBFS.",
                     sides[heard[EAR_RIGHT] == 'n'], peak);
    else if (memcmp(heard, "rl", EARS) == 0)
        checkup_note(report, CHECK_EARS, VERDICT_FAIL,
                     "Check which way round the headphones are worn; then swap the cables, or the "
                     "two ports of connect-headphones.",
                     "The ears are swapped: each channel was heard on the other side.");
    else if (memcmp(heard, "lr", EARS) != 0)
        checkup_note(report, CHECK_EARS, VERDICT_FAIL,
                     "Push the plug fully in, and turn off any mono or crossfeed setting.",
                     "The channels are mixed: they were not heard in one ear each.");
    else
        checkup_note(report, CHECK_EARS, VERDICT_PASS, NULL,
                     "Each channel was heard on its own side, with peaks of %.0f dBFS.", peak);
}

static void listen_to_ears(checkup *report, const headphone_setup *setup)
{
    if (!ask(NULL, "Turn the amplifier down, put the headphones on with L at the left ear, and "
                   "press Enter for a quiet noise.")) {
        checkup_decline(report, CHECK_EARS, CHECK_EARS);
        return;
    }
    generator *source = open_headphones(report, CHECK_EARS, setup);
    if (!source)
        return;
    /* In an order that the user cannot expect. */
    const size_t first = (size_t)(clock_seconds() * 1e6) % EARS;
    double peak = allowed_peak(setup, first_peak);
    char heard[EARS] = {0}, key = ' ';
    for (size_t i = 0; i < EARS && key && key != 'n'; i++) {
        const size_t ear = (first + i) % EARS;
        key = heard[ear] = locate_burst(source, ear, i ? "second" : "first", &peak,
                                        allowed_peak(setup, highest_peak));
    }
    close_headphones(source);
    if (key)
        judge_ears(report, heard, peak);
    else
        checkup_decline(report, CHECK_EARS, CHECK_EARS);
}

void check_ears(checkup *report, const headphone_setup *setup)
{
    if (*report->mirrored_set)
        checkup_note(report, CHECK_EARS, VERDICT_FAIL,
                     "Correct the condition, and run this again to check the headphones too.",
                     "%s.", report->mirrored_set);
    else
        listen_to_ears(report, setup);
}

static bool read_meter(generator *source, size_t ear, double peak, double *reading)
{
    typed_line answer;
    if (!ask(NULL,
             "Take the headphones off, put the %s earphone on the coupler of a sound level "
             "meter, and press Enter for a tone. Type s if you have no meter.",
             sides[ear]))
        return false;
    generator_play(source, (test_signal){ear, true, peak});
    bool has_answer = true, is_read = false;
    while (!is_read && (has_answer = ask(&answer, "Type the meter's reading in dB SPL."))) {
        answer.text[strcspn(answer.text, "d")] = '\0';
        char *comma = strchr(answer.text, ',');
        if (comma)
            *comma = '.';
        is_read = number_parse(answer.text, reading);
    }
    generator_stop(source);
    return has_answer;
}

void check_calibration(checkup *report, const headphone_setup *setup)
{
    if (isnan(setup->calibration)) {
        checkup_skip(
            report, CHECK_CALIBRATION, CHECK_CALIBRATION,
            "There is no calibration, so levels in dB SPL are unknown.",
            "Measure it as the manual's page Levels says, and set 'calibration' in [scene].");
        return;
    }
    generator *source = open_headphones(report, CHECK_CALIBRATION, setup);
    if (!source)
        return;
    const double peak = allowed_peak(setup, CALIBRATION_TONE_LEVEL);
    const double expected = setup->calibration + peak;
    double left = 0, right = 0;
    if (read_meter(source, EAR_LEFT, peak, &left) && read_meter(source, EAR_RIGHT, peak, &right))
        checkup_note(
            report, CHECK_CALIBRATION,
            pass_if(fmax(fabs(left - expected), fabs(right - expected)) <= level_tolerance),
            "Reseat the earphones, and put every volume control back to its mark; or "
            "calibrate again.",
            "A tone of %.1f dB SPL read %.1f on the left and %.1f on the right (limit "
            "±%g dB). The calibration is %g; these readings give %.1f.",
            expected, left, right, level_tolerance, setup->calibration, (left + right) / 2 - peak);
    else
        checkup_decline(report, CHECK_CALIBRATION, CHECK_CALIBRATION);
    close_headphones(source);
}

void check_latency(checkup *report, const headphone_setup *setup, const port_loop *through)
{
    if (!*through->into) {
        checkup_skip(report, CHECK_LATENCY, CHECK_LATENCY, "No cable or microphone was named.",
                     "Lead an output back to an input, and give their ports, as in --through "
                     "system:playback_1,system:capture_1.");
        return;
    }
    if (!ask(NULL,
             "Take the headphones off. Lead %.100s to %.100s by a cable, or by a microphone "
             "at the earphone, and press Enter for bursts of noise.",
             through->into, through->back)) {
        checkup_decline(report, CHECK_LATENCY, CHECK_LATENCY);
        return;
    }
    /* The bursts are binary noise, which is 3 dB above a sine with the same peak. */
    const audio_method method = {10, allowed_peak(setup, highest_peak + 3) - 3, *through};
    latency_report measured = {.method = "audio"};
    vahd_error error;
    stop_signals_hold();
    const bool is_measured = measure_audio(&method, &measured, &error);
    stop_signals_release();
    if (is_measured) {
        const latency_series *trips = measured.series;
        const double median = series_percentile(trips, 50);
        const double spread = series_percentile(trips, 100) - series_percentile(trips, 1);
        const bool is_steady = spread <= widest_spread && !trips->missed;
        checkup_note(report, CHECK_LATENCY, pass_if(is_steady && median <= longest_round_trip),
                     is_steady ? "Use a shorter period, and a wired sound card."
                               : "Cure any lost periods, and use one sound card for both ports.",
                     "The audio round trip took %.1f ms (limit %g) and varied by %.1f ms (limit "
                     "%g); %zu of %zu bursts came back.",
                     1000 * median, 1000 * longest_round_trip, 1000 * spread, 1000 * widest_spread,
                     trips->count, method.count);
    } else {
        checkup_note(report, CHECK_LATENCY, VERDICT_FAIL,
                     "Check the ports, the cable and the input's gain with 'vahd latency audio'.",
                     "%s.", error.message);
    }
    report_release(&measured);
}
