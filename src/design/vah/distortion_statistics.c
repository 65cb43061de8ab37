#include "design/vah/distortion_statistics.h"

#include "design/vah/solver_lanes.h"

/* In dB. A design may sit exactly on the bound, and rounding its taps must not decide. */
#define WNG_ROUNDING 0.001

static distortion_statistics statistics_of_ear(const ear_distortion *ear,
                                               const distortion_setup *setup,
                                               const report_bounds *bounds, size_t bin)
{
    const size_t directions = setup->directions;
    const bool is_timed = bin < setup->grid.td_bins,
               wng_holds = ear->wng[bin] >= bounds->least_wng - WNG_ROUNDING;
    distortion_statistics self = STATISTICS_EMPTY;
    for (size_t cell = bin * directions; cell < (bin + 1) * directions; cell++) {
        const float sd = ear->sd[cell], td = is_timed ? fabsf(ear->td[cell]) : 0;
        const bool sd_holds = sd >= bounds->sd_low && sd <= bounds->sd_high;
        const bool td_holds = td <= bounds->max_td;
        self.cells_sd += sd_holds;
        self.cells_td += is_timed && td_holds;
        self.cells_all += sd_holds && td_holds && wng_holds;
        self.sd_sum += (uint64_t)(1e6 * fabsf(sd));
        self.td_sum += (uint64_t)(1e9 * td);
        self.least_sd = lesser(self.least_sd, sd);
        self.most_sd = greater(self.most_sd, sd);
        self.worst_td = greater(self.worst_td, td);
    }
    self.cells = directions;
    self.timed_cells = is_timed ? directions : 0;
    self.bins = 1;
    self.timed_bins = is_timed;
    self.bins_wng = wng_holds;
    self.bins_wng_near = ear->wng[bin] >= bounds->least_wng - WNG_NEAR;
    self.bins_sd = self.cells_sd == directions;
    self.bins_td = self.cells_td == directions;
    self.bins_all = self.cells_all == directions;
    self.least_wng = ear->wng[bin];
    return self;
}

/* Fallahi 2021, eq. 3.9 and 3.12. */
static distortion_statistics interaural_statistics(const distortion *measured,
                                                   const distortion_setup *setup, size_t bin)
{
    const ear_distortion *left = &measured->ears[EAR_LEFT], *right = &measured->ears[EAR_RIGHT];
    const float period = (float)(1 / evaluation_frequency(&setup->grid, bin));
    distortion_statistics self = STATISTICS_EMPTY;
    for (size_t cell = bin * setup->directions; cell < (bin + 1) * setup->directions; cell++) {
        const float ild = fabsf(left->sd[cell] - right->sd[cell]);
        self.ild_sum += (uint64_t)(1e6 * ild);
        self.worst_ild = greater(self.worst_ild, ild);
        if (bin < setup->grid.td_bins) {
            /* A whole period between the ears is no error. */
            const float itd = fabsf(remainderf(left->td[cell] - right->td[cell], period));
            self.itd_sum += (uint64_t)(1e9 * itd);
            self.worst_itd = greater(self.worst_itd, itd);
        }
    }
    return self;
}

distortion_statistics statistics_of_bin(const distortion *measured, const distortion_setup *setup,
                                        const report_bounds *bounds, size_t bin)
{
    distortion_statistics sum = interaural_statistics(measured, setup, bin);
    for (size_t ear = 0; ear < EARS; ear++) {
        const distortion_statistics part =
            statistics_of_ear(&measured->ears[ear], setup, bounds, bin);
        statistics_add(&sum, &part);
    }
    return sum;
}

void statistics_add(distortion_statistics *sum, const distortion_statistics *part)
{
    sum->cells += part->cells;
    sum->cells_sd += part->cells_sd;
    sum->cells_all += part->cells_all;
    sum->timed_cells += part->timed_cells;
    sum->cells_td += part->cells_td;
    sum->bins += part->bins;
    sum->bins_wng += part->bins_wng;
    sum->bins_wng_near += part->bins_wng_near;
    sum->bins_sd += part->bins_sd;
    sum->bins_all += part->bins_all;
    sum->timed_bins += part->timed_bins;
    sum->bins_td += part->bins_td;
    sum->sd_sum += part->sd_sum;
    sum->ild_sum += part->ild_sum;
    sum->td_sum += part->td_sum;
    sum->itd_sum += part->itd_sum;
    sum->least_wng = lesser(sum->least_wng, part->least_wng);
    sum->least_sd = lesser(sum->least_sd, part->least_sd);
    sum->most_sd = greater(sum->most_sd, part->most_sd);
    sum->worst_ild = greater(sum->worst_ild, part->worst_ild);
    sum->worst_td = greater(sum->worst_td, part->worst_td);
    sum->worst_itd = greater(sum->worst_itd, part->worst_itd);
}
