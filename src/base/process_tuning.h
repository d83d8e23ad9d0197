// Settings that hold for the whole process, and so are for a program to make, never a library.
#pragma once

namespace penning {

/// Makes memory cheaper to get, and starts the threads of the parallel loops before they are
/// needed.
void tune_process();

}  // namespace penning
