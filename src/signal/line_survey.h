// What the search for lines measures and learns on its way.
#pragma once

#include <cstddef>
#include <vector>

#include "signal/line_search.h"

namespace penning::ft {

/// The least noise that is believed: below it lie the tails that are never subtracted.
double noise_floor(const Transform& transform, Band band);
/// What is expected of lines before any has been seen.
LineModel first_model(const LineShape& shape, const LineSearchOptions& options);

double noise_peaks_above(double snr, const LineModel& model, Band band);
double snr_for(double noise_peaks, const LineModel& model, Band band);

/// The points of the residual that may be beside a maximum above `snr`.
std::vector<std::size_t> possible_maxima(const Deconvolution& spectrum, Band band, double snr);
/// What a picker without a line shape would take for peaks.
std::vector<MeasuredLine> raw_maxima(const Deconvolution& spectrum, Band band, double snr);
/// Those of `maxima` that are on no line's top.
std::vector<MeasuredLine> unexplained(const std::vector<MeasuredLine>& maxima,
                                      const std::vector<MeasuredLine>& lines);

/// Sets the model's damping from the tallest lines.
void learn_damping(Deconvolution& spectrum);
/// The RMS residual under the better of the tallest lines, less the noise, over their height.
double shape_error(const Deconvolution& spectrum);

/// Centroids each line on the spectrum less all the others.
std::vector<MeasuredLine> measure_lines(const Deconvolution& spectrum, double min_snr);

}  // namespace penning::ft
