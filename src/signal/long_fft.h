// The Fourier transform of millions of samples, in pieces that fit the cache and share the cores.
#pragma once

#include <cstddef>
#include <functional>
#include <span>

#include "signal/fft.h"

namespace penning::ft {

/// Changes a copy of the samples from `first` on. It is called from several threads.
using Weighting = std::function<void(std::size_t first, std::span<float> stretch)>;

/// The spectrum of the weighted samples, followed by zeros up to `length`.
RealFft padded_spectrum(std::span<const float> samples, const Weighting& weigh, std::size_t length);

}  // namespace penning::ft
