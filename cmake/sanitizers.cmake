# Builds under sanitizers, at the least cost: see docs/development.md. Included once all targets
# exist, by the presets `sanitize` and `sanitize-threads`.

# Optimising more than doubles the time to compile, so only the layers that compute get it.
set(hot_layers base stats chem spectrum signal replicates calibrate simulate assign stitch trace
               metabolome)

set(standard_headers <algorithm> <array> <cmath> <filesystem> <fstream> <functional> <map> <memory>
    <numbers> <numeric> <optional> <set> <span> <string> <unordered_map> <variant> <vector>
    <fmt/core.h>)

# A precompiled header serves only targets with the same options.
file(CONFIGURE OUTPUT empty.cpp CONTENT "")
foreach(kind hot cold test)
  add_library(${kind}_headers OBJECT ${PROJECT_BINARY_DIR}/empty.cpp)
  target_precompile_headers(${kind}_headers PRIVATE ${standard_headers})
  target_link_libraries(${kind}_headers PRIVATE fmt::fmt)
endforeach()
target_compile_options(hot_headers PRIVATE -O1)
find_package(GTest REQUIRED)
target_precompile_headers(test_headers PRIVATE <gmock/gmock.h>)
target_link_libraries(test_headers PRIVATE GTest::gmock)

get_property(layers GLOBAL PROPERTY penning_layers)
foreach(layer IN LISTS layers)
  if(layer IN_LIST hot_layers)
    target_compile_options(penning_${layer} PRIVATE -O1)
    target_precompile_headers(penning_${layer} REUSE_FROM hot_headers)
  else()
    target_precompile_headers(penning_${layer} REUSE_FROM cold_headers)
  endif()
endforeach()
target_precompile_headers(penning REUSE_FROM cold_headers)
target_precompile_headers(penning_api REUSE_FROM cold_headers)
get_property(tests DIRECTORY tests PROPERTY BUILDSYSTEM_TARGETS)
foreach(test IN LISTS tests)
  target_precompile_headers(${test} REUSE_FROM test_headers)
endforeach()

set_property(SOURCE src/base/process_tuning.cpp DIRECTORY src/base
             PROPERTY COMPILE_DEFINITIONS PENNING_SANITIZED)
if(PENNING_SANITIZE STREQUAL threads)
  target_include_directories(penning_base BEFORE PRIVATE tests/sanitize/plain-threads)
else()
  add_subdirectory(tests/fuzz EXCLUDE_FROM_ALL)
endif()
