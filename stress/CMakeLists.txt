chord_library(os INCLUDES chord LINKS Threads::Threads ${CMAKE_DL_LIBS})
target_include_directories(chord_os PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
set_source_files_properties(os/supervisor.cpp os/namespaces.cpp PROPERTIES
                            COMPILE_OPTIONS -fno-sanitize=all
                            SKIP_PRECOMPILE_HEADERS ON)
chord_library(formats INCLUDES spec/paper LINKS chord_os simdjson::simdjson)
chord_library(registry INCLUDES chord spec/paper node/ring node/healing node/chord os)
chord_library(core INCLUDES chord engine spec/steps spec/paper spec/linearizability os LINKS
              nlohmann_json::nlohmann_json)
target_include_directories(chord_core SYSTEM PRIVATE ${XXHASH_INCLUDE_DIR})
target_compile_definitions(chord_core PRIVATE XXH_INLINE_ALL)

chord_library(check INCLUDES chord spec/steps spec/paper spec/any_chord spec/linearizability formats
              registry core)
chord_library(sweep INCLUDES chord spec/paper os core)
chord_library(hunt INCLUDES chord engine os core)
chord_library(report INCLUDES chord spec/steps spec/paper spec/any_chord os registry core check
              sweep)
file(GLOB page_files CONFIGURE_DEPENDS report/page/*)
set(embedded_page ${CMAKE_CURRENT_BINARY_DIR}/report_page.inc)
add_custom_command(OUTPUT ${embedded_page}
                   COMMAND ${CMAKE_COMMAND} -DCHART_JS=${chart_js} -DOUTPUT=${embedded_page}
                           -P ${CMAKE_CURRENT_SOURCE_DIR}/report/embed.cmake
                   DEPENDS report/embed.cmake ${page_files} ${chart_js} VERBATIM)
add_custom_target(chord_report_page DEPENDS ${embedded_page})
add_dependencies(chord_report chord_report_page)
target_include_directories(chord_report PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

# The subjects. The built-in one and the users' do not include each other.
chord_library(builtin/layers INCLUDES chord engine spec/paper node/lookup node/store node/chord registry
              core check)
chord_library(builtin/run INCLUDES chord engine spec/steps spec/paper node/ring node/lookup
              node/healing node/chord os registry core builtin/layers)
# It compiles the engine for Chord, which takes as long as the rest of the folder.
# To pack a turn's fields into vectors costs more instructions than it saves stores.
set_source_files_properties(builtin/run/runtime.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                            COMPILE_OPTIONS -fno-tree-slp-vectorize)
chord_library(builtin/scenario INCLUDES chord sim spec/steps spec/paper node/ring node/lookup
              node/healing node/store node/chord registry check builtin/layers builtin/run)
chord_library(builtin/replay INCLUDES chord engine sim spec/steps spec/paper node/ring node/lookup
              node/healing node/chord os registry core check builtin/layers builtin/run builtin/scenario)
chord_library(builtin/subject INCLUDES engine spec/paper node/ring node/healing os registry core check
              builtin/layers builtin/run builtin/scenario builtin/replay report)
chord_library(user INCLUDES chord engine sim spec/steps spec/paper spec/any_chord
              spec/linearizability host threads os formats registry core report
              COLD blind_spots cluster expectation hunt_space observer_files output play reductions
                   scenario_file shrinker subject trial_kind)
# It compiles the engine for the hosts.
set_source_files_properties(user/engine_network.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
chord_library(servers INCLUDES chord engine spec/paper spec/any_chord os core user)

chord_library(explore INCLUDES chord engine spec/paper node/ring node/healing node/chord os registry
              core builtin/scenario)
chord_library(api INCLUDES chord engine registry core explore hunt builtin/subject user servers)
chord_library(cli INCLUDES chord engine os registry core check explore sweep hunt report api LINKS
              CLI11::CLI11)
target_compile_definitions(chord_cli PRIVATE CHORD_VERSION="${PROJECT_VERSION}")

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
  chord_library(prove INCLUDES chord engine spec/steps spec/paper node/ring os registry core
                builtin/scenario explore LINKS ${CHORD_CADICAL})
  target_include_directories(chord_prove SYSTEM PRIVATE ${CHORD_CADICAL_INCLUDE_DIR})
  target_compile_definitions(chord_prove INTERFACE CHORD_HAS_SOLVER)
  target_link_libraries(chord_program PRIVATE chord_prove)
endif()

# No run spends its time in these, and -Og builds them twice as fast. At -O0 the linker would give
# the whole program their copies of std::string's functions, and reading a trace would slow down.
foreach(folder api builtin_subject cli core hunt prove report servers sweep)
  if(TARGET chord_${folder})
    target_compile_options(chord_${folder} PRIVATE $<$<NOT:$<CONFIG:Debug>>:-Og>)
  endif()
endforeach()
# These play and shrink a failure, and spend most of that time in the nodes and the checkers.
foreach(folder builtin_replay builtin_scenario)
  target_compile_options(chord_${folder} PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)
endforeach()
set_target_properties(chord_program PROPERTIES OUTPUT_NAME chord
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
