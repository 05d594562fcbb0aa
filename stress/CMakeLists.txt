chord_library(process chord_common public_headers Threads::Threads)
target_include_directories(chord_process PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
set_source_files_properties(os/supervisor.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=all)

chord_library(harness chord_chord chord_process)
# It compiles the engine for Chord, which takes as long as the rest of the folder.
set_source_files_properties(builtin/run/runtime.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

chord_library(scenario chord_harness)
chord_library(trace chord_harness chord_any simdjson::simdjson)
chord_library(replay chord_scenario)
chord_library(explore chord_scenario)
chord_library(hosts chord_hosted chord_replay chord_trace nlohmann_json::nlohmann_json)
chord_library(output chord_explore chord_hosts nlohmann_json::nlohmann_json)
chord_library(sweep chord_output)

chord_library(hunt chord_sweep)

chord_library(report chord_sweep)
file(GLOB page_files CONFIGURE_DEPENDS report/page/*)
set(embedded_page ${CMAKE_CURRENT_BINARY_DIR}/report_page.inc)
add_custom_command(OUTPUT ${embedded_page}
                   COMMAND ${CMAKE_COMMAND} -DCHART_JS=${chart_js} -DOUTPUT=${embedded_page}
                           -P ${CMAKE_CURRENT_SOURCE_DIR}/report/embed.cmake
                   DEPENDS report/embed.cmake ${page_files} ${chart_js} VERBATIM)
target_sources(chord_report PRIVATE ${embedded_page})
target_include_directories(chord_report PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

chord_library(cli chord_hunt chord_report CLI11::CLI11)
# The argument parser is slow to optimize. But at -O0 the linker would give the whole program this
# file's copies of std::string's functions, and reading a trace would take twice as long.
set_source_files_properties(cli/program.cpp PROPERTIES COMPILE_OPTIONS -O1
                            COMPILE_DEFINITIONS CHORD_VERSION="${PROJECT_VERSION}")

chord_library(api chord_cli)

# No run spends its time in these, and under a sanitizer -Og builds them twice as fast.
if(CHORD_SANITIZER)
  foreach(folder api cli hunt output report sweep)
    target_compile_options(chord_${folder} PRIVATE -Og)
  endforeach()
  set_source_files_properties(cli/program.cpp PROPERTIES COMPILE_OPTIONS -Og)
endif()

# What users link to. It gives them the public headers and no others.
add_library(chord INTERFACE)
add_library(chord::chord ALIAS chord)
target_link_libraries(chord INTERFACE $<LINK_ONLY:chord_api> $<LINK_ONLY:chord_cli>
                      absl::inlined_vector absl::statusor)
target_include_directories(chord INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_features(chord INTERFACE cxx_std_20)

add_executable(chord_program main.cpp)
target_link_libraries(chord_program PRIVATE chord chord_cli)
if(CHORD_CADICAL AND CHORD_CADICAL_INCLUDE_DIR)
  chord_library(prove chord_cli ${CHORD_CADICAL})
  target_include_directories(chord_prove SYSTEM PRIVATE ${CHORD_CADICAL_INCLUDE_DIR})
  target_compile_definitions(chord_prove INTERFACE CHORD_HAS_SOLVER)
  target_link_libraries(chord_program PRIVATE chord_prove)
  if(CHORD_SANITIZER)
    target_compile_options(chord_prove PRIVATE -Og)
  endif()
endif()
set_target_properties(chord_program PROPERTIES OUTPUT_NAME chord
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
