find_package(CLI11 REQUIRED)
find_package(Threads REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(penning ${sources})
target_link_libraries(penning PRIVATE penning_server CLI11::CLI11 Threads::Threads)
set_target_properties(penning PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
