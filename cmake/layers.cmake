# Compiler settings, and the function that turns a folder under src/ into a library.

find_program(CCACHE ccache)
if(CCACHE)
  # With paths relative to the checkout, pip's copy of it shares the objects of build/.
  set(CMAKE_CXX_COMPILER_LAUNCHER
      ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${CCACHE})
endif()

if(NOT MSVC)
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
  # Fused multiply-add would make the last digits depend on the processor.
  add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers -ffp-contract=off
                      -fno-math-errno)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # g++ 12 raises these inside std::string and std::optional on correct code.
    add_compile_options(-Wno-restrict -Wno-maybe-uninitialized -fno-semantic-interposition)
  endif()
  if(PENNING_WERROR)
    add_compile_options(-Werror)
  endif()
endif()

find_program(MOLD mold)
if(MOLD AND LINUX)
  add_link_options(-fuse-ld=mold -Wl,--as-needed)
endif()

# At -O2, g++ 12 leaves loops of unknown length scalar.
if(NOT MSVC)
  set(vectorise $<$<CONFIG:Release>:-O3>)
endif()

# penning_layer(NAME [VECTORISED] [USES layer...] [LINKS library...])
function(penning_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 arg VECTORISED "" "USES;LINKS")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(TRANSFORM arg_USES PREPEND penning_)
  add_library(penning_${name} STATIC ${sources})
  target_include_directories(penning_${name} PUBLIC ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(penning_${name} PUBLIC ${arg_USES} fmt::fmt PRIVATE ${arg_LINKS})
  if(arg_VECTORISED)
    target_compile_options(penning_${name} PRIVATE ${vectorise})
  endif()
  set_property(GLOBAL APPEND PROPERTY penning_layers ${name})
endfunction()

# Writes NAME.inc with a line `PENNING_ENTRY(stem)` for each file that matches the pattern, so
# that adding a command is adding a file.
function(penning_registry target name pattern)
  file(GLOB files CONFIGURE_DEPENDS ${pattern})
  set(lines "")
  foreach(file IN LISTS files)
    cmake_path(GET file STEM stem)
    string(APPEND lines "PENNING_ENTRY(${stem})\n")
  endforeach()
  file(CONFIGURE OUTPUT ${name}.inc CONTENT "${lines}")
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
endfunction()
