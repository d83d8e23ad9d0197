// Stands in for oneTBB under the thread sanitizer: see parallel_for.h.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <thread>
#include <tuple>
#include <vector>

#include "global_control.h"

namespace tbb {

// NOLINTBEGIN(readability-identifier-naming): oneTBB chose the names.
enum class filter_mode { parallel, serial_in_order };

struct flow_control {
  void stop() { is_stopped = true; }
  bool is_stopped = false;
};

template <class... Bodies>
struct filter {
  std::tuple<Bodies...> bodies;
};
// NOLINTEND(readability-identifier-naming)

template <class In, class Out, class Body>
filter<Body> make_filter(filter_mode /*mode*/, Body body) {
  return {{body}};
}

template <class... Bodies, class Last>
filter<Bodies..., Last> operator&(const filter<Bodies...>& first, const filter<Last>& last) {
  return {std::tuple_cat(first.bodies, last.bodies)};
}

/// Of three filters, of which the middle one is parallel. The threads take the items by turns,
/// and the calling one takes the first.
template <class Start, class Work, class Finish>
void parallel_pipeline(std::size_t tokens, const filter<Start, Work, Finish>& filters) {
  const std::size_t threads = std::min(global_control::threads.load(), tokens);
  std::atomic<std::size_t> started = 0;
  std::atomic<std::size_t> finished = 0;
  const auto in_turn = [](std::atomic<std::size_t>& turn, std::size_t item, const auto& body) {
    for (std::size_t now = turn; now != item; now = turn) turn.wait(now);
    body();
    ++turn;
    turn.notify_all();
  };
  flow_control flow;
  const auto take_turns = [&](std::size_t item) {
    const auto& [start, work, finish] = filters.bodies;
    for (;; item += threads) {
      std::size_t value = 0;
      bool is_stopped = false;
      in_turn(started, item, [&, &start = start] {
        if (!flow.is_stopped) value = start(flow);
        is_stopped = flow.is_stopped;
      });
      if (is_stopped) return;
      value = work(value);
      in_turn(finished, item, [&, &finish = finish] { finish(value); });
    }
  };
  std::vector<std::jthread> others;
  others.reserve(threads);
  for (std::size_t t = 1; t < threads; ++t) others.emplace_back(take_turns, t);
  take_turns(0);
}

}  // namespace tbb
