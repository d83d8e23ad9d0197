// An option whose value is a range, like 200:800.
#pragma once

#include <string>

#include "figure/plot.h"
#include "pipeline/request.h"

namespace penning {

/// Not set unless the user gave the option. Throws UsageError if it is no range.
figure::Range read_range(const Request& request, const std::string& name);

}  // namespace penning
