find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

chord_library(harness chord_runtime chord_check)
target_include_directories(chord_harness PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})

chord_library(scenario chord_harness)
chord_library(trace chord_harness nlohmann_json::nlohmann_json)
chord_library(replay chord_scenario)
chord_library(explore chord_scenario)
chord_library(output chord_explore chord_replay chord_trace nlohmann_json::nlohmann_json)
chord_library(sweep chord_output)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(chord_program ${cli_sources})
target_link_libraries(chord_program PRIVATE chord_output chord_sweep CLI11::CLI11)
# The argument parser is slow to optimize. But at -O0 the linker would give the whole program this
# file's copies of std::string's functions, and reading a trace would take twice as long.
set_source_files_properties(cli/main.cpp PROPERTIES COMPILE_OPTIONS -O1
                            COMPILE_DEFINITIONS CHORD_VERSION="${PROJECT_VERSION}")
set_target_properties(chord_program PROPERTIES OUTPUT_NAME chord
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
