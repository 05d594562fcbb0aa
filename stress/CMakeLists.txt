find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

chord_library(harness chord_runtime chord_check)
target_include_directories(chord_harness PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})

chord_library(scenario chord_harness)
chord_library(explore chord_scenario)
chord_library(output chord_explore nlohmann_json::nlohmann_json)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(chord_program ${cli_sources})
target_link_libraries(chord_program PRIVATE chord_output CLI11::CLI11)
set_source_files_properties(cli/main.cpp PROPERTIES COMPILE_OPTIONS -O0
                            COMPILE_DEFINITIONS CHORD_VERSION="${PROJECT_VERSION}")
set_target_properties(chord_program PROPERTIES OUTPUT_NAME chord
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
