# Each folder here mirrors a layer and becomes build/tests/test_LAYER.
find_package(GTest REQUIRED)
include(GoogleTest)

# Tests spend their time in the library, and compile several times faster unoptimised.
set(CMAKE_CXX_FLAGS_RELEASE "-O0")

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support})
target_include_directories(test_support PUBLIC .)
target_link_libraries(test_support PUBLIC penning_base GTest::gmock GTest::gtest_main)
set_source_files_properties(support/files.cpp PROPERTIES COMPILE_DEFINITIONS
  "PENNING_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";PENNING_PROGRAM=\"${PROJECT_BINARY_DIR}/penning\"")

get_property(layers GLOBAL PROPERTY penning_layers)
list(TRANSFORM layers PREPEND penning_ OUTPUT_VARIABLE libraries)
foreach(layer IN LISTS layers ITEMS cli api)
  file(GLOB sources CONFIGURE_DEPENDS ${layer}/*.cpp)
  if(sources)
    add_executable(test_${layer} ${sources})
    target_link_libraries(test_${layer} PRIVATE test_support)
    if(layer STREQUAL cli)
      add_dependencies(test_cli penning)
      target_compile_definitions(test_cli PRIVATE
                                 $<TARGET_PROPERTY:penning,INTERFACE_COMPILE_DEFINITIONS>)
    endif()
    if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${layer}/links.cmake)
      include(${layer}/links.cmake)
    else()
      target_link_libraries(test_${layer} PRIVATE ${libraries})
    endif()
    gtest_discover_tests(test_${layer} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                         PROPERTIES TIMEOUT 300)
  endif()
endforeach()
