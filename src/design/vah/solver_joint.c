#include "design/vah/solver_joint.h"

#include "core/memory.h"
#include "core/parallel.h"
#include "design/vah/solver_admm.h"
#include "design/vah/solver_aims.h"
#include "dsp/denormals.h"

#include <stdlib.h>

enum {
    ROUND = 6 /* iterations, between which the batches see each other's progress */
};

/* At the start, the share of the target's level with which a cell keeps the phase that it was
 * given. Without it the phase would drift from the head's, bin by bin, wherever the fit is weak. */
static const float PHASE_HELD = 1.0F;

typedef struct joint {
    const design_problem *problem;
    size_t count, cells;    /* batches; bins times directions */
    coupled_batch *batches; /* [count] */
    admm **solvers;         /* [count] */
    size_t at;              /* the bin to start, or the round's first iteration */
    bool (*step)(struct joint *self, size_t index, vahd_error *error);
} joint;

static bool load(joint *self, size_t index, vahd_error *error)
{
    coupled_batch *own = &self->batches[index];
    return coupled_batch_init(own, self->problem, index, error) &&
           (self->solvers[index] = admm_create(own->pairs, error));
}

static bool start_bin(joint *self, size_t index, vahd_error *error)
{
    (void)error;
    const size_t directions = self->problem->modes->directions;
    const target_cell *targets = self->batches[index].pairs->targets + self->at * directions;
    lanes *row = self->batches[index].errors + self->at * directions;
    aims_starting_phases(self->batches, index, self->at, row);
    const lanes *found = admm_start(self->solvers[index], self->at, row);
    for (size_t d = 0; d < directions; d++)
        for (size_t l = 0; l < LANES; l++) {
            const float held = PHASE_HELD * targets[d].level[l];
            const point sum = {found[d].re[l] + held * row[d].re[l],
                               found[d].im[l] + held * row[d].im[l]};
            set_lane(&row[d], l, times_conjugate(sum, in_lane(&targets[d].phase, l)));
        }
    return true;
}

static bool measure(joint *self, size_t index, vahd_error *error)
{
    (void)error;
    lanes *errors = self->batches[index].errors;
    const target_cell *targets = self->batches[index].pairs->targets;
    admm_responses(self->solvers[index], errors);
    for (size_t c = 0; c < self->cells; c++)
        for (size_t l = 0; l < LANES; l++)
            set_lane(&errors[c], l,
                     times_conjugate(in_lane(&errors[c], l), in_lane(&targets[c].phase, l)));
    return true;
}

static bool advance(joint *self, size_t index, vahd_error *error)
{
    cell_aim *aims = allocate(self->cells, sizeof *aims, error);
    const bool ok = aims && aims_find(self->batches, index, aims, error);
    if (ok)
        admm_run(self->solvers[index], self->at,
                 size_min(self->at + ROUND, admm_iterations(self->problem->options)), aims);
    free(aims);
    return ok;
}

static bool step_batch(void *context, size_t index, size_t worker, vahd_error *error)
{
    (void)worker;
    joint *self = context;
    const uint64_t mode = denormals_flush();
    const bool ok = self->step(self, index, error);
    denormals_restore(mode);
    return ok;
}

static bool step_all(joint *self, bool (*step)(joint *, size_t, vahd_error *), vahd_error *error)
{
    self->step = step;
    return parallel_run(step_batch, self, self->count, NULL, NULL, error);
}

static bool solve(joint *self, progress *listener, vahd_error *error)
{
    const size_t iterations = admm_iterations(self->problem->options);
    progress_report(listener, "Designing", 0, iterations);
    bool ok = step_all(self, load, error);
    for (self->at = 0; ok && self->at < self->problem->modes->bins; self->at++)
        ok = step_all(self, start_bin, error);
    for (self->at = 0; ok && self->at < iterations; self->at += ROUND) {
        ok = progress_may_go_on(listener, error) && step_all(self, measure, error) &&
             step_all(self, advance, error);
        progress_report(listener, "Designing", size_min(self->at + ROUND, iterations), iterations);
    }
    return ok;
}

bool joint_solve(const design_problem *problem, progress *listener, vahd_error *error)
{
    const array_modes *modes = problem->modes;
    joint self = {problem, batch_count(problem), modes->bins * modes->directions, NULL, NULL, 0,
                  NULL};
    const double bytes = (double)self.count * (double)modes->bins *
                         (double)(modes->directions * (sizeof(target_cell) + 2 * sizeof(lanes) +
                                                       sizeof(float[LANES])) +
                                  modes->microphones * 2 * sizeof(lanes));
    if (!memory_check(bytes, error))
        return fail_within(error,
                           "designing %zu orientations together (--problem thesis needs far less)",
                           problem->result->filters->shape.positions);
    const bool ok = (self.batches = allocate(self.count, sizeof *self.batches, error)) &&
                    (self.solvers = allocate(self.count, sizeof(admm *), error)) &&
                    solve(&self, listener, error);
    for (size_t i = 0; self.solvers && i < self.count; i++) {
        admm_free(self.solvers[i]);
        coupled_batch_release(&self.batches[i]);
    }
    free(self.solvers);
    free(self.batches);
    return ok;
}
