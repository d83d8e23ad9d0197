get_property(layers GLOBAL PROPERTY penning_layers)
penning_layer(pipeline USES ${layers})
penning_registry(penning_pipeline steps */*_step.cpp)
penning_registry(penning_pipeline simulations */*_simulation.cpp)

pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)
pkg_check_modules(toml REQUIRED IMPORTED_TARGET tomlplusplus)
find_package(TBB REQUIRED)
target_link_libraries(penning_pipeline PRIVATE PkgConfig::xxhash PkgConfig::toml TBB::tbb)

# The cache of `run` must not outlive the code that filled it.
file(GLOB_RECURSE all_sources CONFIGURE_DEPENDS ../*.cpp ../*.h ../*.inc)
list(JOIN all_sources "\n" lines)
file(CONFIGURE OUTPUT sources.txt CONTENT "${lines}")
add_custom_command(OUTPUT source_hash.cpp
  COMMAND ${CMAKE_COMMAND} -DLIST=sources.txt -DOUTPUT=source_hash.cpp
          -P ${CMAKE_CURRENT_SOURCE_DIR}/study/source_hash.cmake
  DEPENDS ${all_sources} ${CMAKE_CURRENT_BINARY_DIR}/sources.txt study/source_hash.cmake)
target_sources(penning_pipeline PRIVATE source_hash.cpp)

set_source_files_properties(execute.cpp PROPERTIES COMPILE_DEFINITIONS
  "PENNING_VERSION=\"${PROJECT_VERSION}\"")
