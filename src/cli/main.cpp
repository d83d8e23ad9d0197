// The program `penning`: finds the command, and turns every failure into a message and a status.
#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <new>

#include "base/error.h"
#include "cli/commands.h"
#include "cli/help.h"
#include "cli/run_command.h"
#include "cli/terminal.h"
#include "pipeline/execute.h"

namespace penning::cli {
namespace {

constexpr int failed = 1;
constexpr int wrong_usage = 2;

bool asks_for_help(const std::string& word) {
  return word == "--help" || word == "-h";
}

int dispatch(std::vector<std::string> words) {
  if (words.empty()) {
    print_message(program_help());
    return wrong_usage;
  }
  const std::string first = words.front();
  words.erase(words.begin());
  if (first == "--version" || first == "-V" || first == "version") {
    print_output(fmt::format("penning {}\n", version()));
    return 0;
  }
  if (asks_for_help(first) || first == "help") {
    print_output(words.empty() ? program_help() : command_help(find_command(words.front())));
    return 0;
  }
  const Step& command = find_command(first);
  if (std::any_of(words.begin(), std::ranges::find(words, "--"), asks_for_help)) {
    print_output(command_help(command));
    return 0;
  }
  return run_command(command, parse_arguments(command, std::move(words)));
}

int fail(std::string_view message, int status) {
  print_message(fmt::format("penning: {}", message));
  return status;
}

int run_program(int count, char** words) {
  try {
    handle_signals();
    return dispatch({words + std::min(count, 1), words + count});
  } catch (const UsageError& error) {
    return fail(error.what(), wrong_usage);
  } catch (const Error& error) {
    return fail(error.what(), failed);
  } catch (const std::bad_alloc&) {
    return fail("out of memory.\n  Narrow the search, use fewer --threads, or free some memory.",
                failed);
  } catch (const std::filesystem::filesystem_error& error) {
    return fail(Error(error.path1().string(), error.code().message() + ".").what(), failed);
  } catch (const std::exception& error) {
    return fail(fmt::format("internal error: {}\n  This is a fault in Penning; please report it "
                            "with the command and its input.",
                            error.what()),
                failed);
  }
}

}  // namespace
}  // namespace penning::cli

int main(int count, char** words) {
  return penning::cli::run_program(count, words);
}
