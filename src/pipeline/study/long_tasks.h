// Runs long, independent pieces of work on all cores.
#pragma once

#include <cstddef>
#include <functional>
#include <string_view>

#include "base/progress.h"

namespace penning {

/// Calls `work(i, part)` for each index; no more run at once than there are threads. `progress` is
/// told the share that is done. After it cancels or a piece throws, `part` stops the other pieces.
void run_long_tasks(std::size_t count, std::string_view stage, const Progress& progress,
                    const std::function<void(std::size_t index, const Progress& part)>& work);

}  // namespace penning
