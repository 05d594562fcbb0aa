find_package(GTest CONFIG QUIET)
find_package(rapidcheck QUIET)
set(missing "")
if(NOT TARGET GTest::gmock)
  list(APPEND missing "GoogleTest with GoogleMock")
endif()
if(NOT rapidcheck_FOUND)
  list(APPEND missing RapidCheck)
endif()
list(JOIN missing " and " missing)
if(missing AND CHORD_BUILD_TESTS STREQUAL "AUTO")
  message(WARNING "The tests are left out, for want of ${missing}")
  return()
elseif(missing)
  message(FATAL_ERROR "The tests need ${missing}")
endif()
include(GoogleTest)

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS check/*.cpp protocol/*.cpp engine/*.cpp
     hosts/*.cpp stress/*.cpp support/*.cpp)
add_executable(chord_tests ${test_sources})
target_include_directories(chord_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(chord_tests PRIVATE chord_api chord_cli GTest::gmock GTest::gtest_main rapidcheck)
target_compile_definitions(chord_tests PRIVATE CHORD_PROGRAM="$<TARGET_FILE:chord_program>"
                           CHORD_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
# Optimizing the tests themselves costs more time than it saves.
target_compile_options(chord_tests PRIVATE -O0 -Wno-missing-field-initializers)
target_precompile_headers(chord_tests PRIVATE ${PROJECT_SOURCE_DIR}/src/precompiled.h
                          <gmock/gmock.h> <nlohmann/json.hpp>)
set_target_properties(chord_tests PROPERTIES UNITY_BUILD_BATCH_SIZE 16)
add_dependencies(chord_tests chord_program)
if(TARGET chord_prove)
  target_sources(chord_tests PRIVATE prove/prove_test.cpp)
  target_link_libraries(chord_tests PRIVATE chord_prove)
endif()

# A user's program, whose variants go wrong in every way.
add_executable(faulty_chord programs/faulty_chord.cpp)
target_link_libraries(faulty_chord PRIVATE chord)
target_compile_definitions(chord_tests PRIVATE CHORD_FAULTY_PROGRAM="$<TARGET_FILE:faulty_chord>")
add_dependencies(chord_tests faulty_chord)

# The example of a whole node, and a user's program whose nodes go wrong in every way.
add_executable(faulty_nodes programs/faulty_nodes.cpp)
target_link_libraries(faulty_nodes PRIVATE chord)
add_dependencies(chord_tests faulty_nodes)
find_program(CHORD_PYTHON python3 HINTS /usr/bin DOC "Runs the example of a program")
target_compile_definitions(chord_tests PRIVATE CHORD_FAULTY_NODES="$<TARGET_FILE:faulty_nodes>"
                           CHORD_PYTHON="${CHORD_PYTHON}")
# Two nodes with fingers, timeouts and a store, and the bugs that can be planted in them.
add_executable(planted programs/planted/planted.cpp)
target_link_libraries(planted PRIVATE chord)
target_compile_options(planted PRIVATE -O1)
target_compile_definitions(chord_tests PRIVATE CHORD_PLANTED="$<TARGET_FILE:planted>")
add_dependencies(chord_tests planted)
add_executable(plain_chord ${PROJECT_SOURCE_DIR}/docs/examples/plain_chord.cpp)
target_link_libraries(plain_chord PRIVATE chord)
# Nodes with threads. A deadlock names its lines only if they have debugging information.
file(GLOB threaded_sources CONFIGURE_DEPENDS programs/threads/*.cpp)
add_executable(threaded_nodes ${threaded_sources})
target_link_libraries(threaded_nodes PRIVATE chord)
target_compile_options(threaded_nodes PRIVATE -g)
# At -O1, GCC 12's ThreadSanitizer finds no source lines in it.
if(CHORD_SANITIZER STREQUAL "thread")
  target_compile_options(threaded_nodes PRIVATE -O2)
endif()
target_compile_definitions(chord_tests PRIVATE CHORD_THREADED_NODES="$<TARGET_FILE:threaded_nodes>")
add_dependencies(chord_tests threaded_nodes)

# A plain `./dev test` leaves out those labelled slow.
set(slow ClosedForms.* *LargeRing.* HistoryFile.OneThatTheSearch* Servers.* Soak.* RareWorkload.* CheckedHunt.* */CheckedExample.* ProgramVerdict.* HostProgram.* Interruption.* StressRun.* Placement.* Report.*
    ReportCause.* */FaultyThreads.* */FlawedNode.* */FlawedStore.* */UsersCode.* Hunt.Finds* Replay.AKeptRun*
    SoundNode.HoldsForThousandsOfSeeds Store.TheChainHolds* SweepTest.OpenMpi*)
list(JOIN slow ":" slow)
set(discovery DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES)
gtest_discover_tests(chord_tests ${discovery} TEST_FILTER "-${slow}")
gtest_discover_tests(chord_tests ${discovery} TEST_FILTER "${slow}" PROPERTIES LABELS slow)

# A sanitized library would need the same flags in the project that uses it.
if(NOT CHORD_SANITIZER)
  add_test(NAME Install.TheDocumentedExamplesBuildAndRun
           COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/install_test.sh ${PROJECT_SOURCE_DIR}
                   ${PROJECT_BINARY_DIR})
  add_test(NAME Tutorial.ItsNodeFailsIsMendedAndHolds
           COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/tutorial_test.sh ${PROJECT_SOURCE_DIR}
                   $<TARGET_FILE:chord_program> ${CHORD_PYTHON})
  add_test(NAME ServersGuide.ItsMistakeIsFound
           COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/servers_guide_test.sh ${PROJECT_SOURCE_DIR}
                   $<TARGET_FILE:chord_program>)
  set_tests_properties(ServersGuide.ItsMistakeIsFound PROPERTIES LABELS slow SKIP_RETURN_CODE 77)
  add_test(NAME Configure.BuildsWhatItCanAndOptimizesUnlessAsked
           COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/configure_test.sh ${PROJECT_SOURCE_DIR})
  add_test(NAME Includes.TheBuildRefusesThoseAgainstTheDirection
           COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/includes_test.sh ${PROJECT_SOURCE_DIR})
  add_test(NAME Mutants.EachStillFitsTheCode
           COMMAND ${CHORD_PYTHON} ${PROJECT_SOURCE_DIR}/bench/mutants/plant.py ${PROJECT_SOURCE_DIR})
  add_test(NAME Dev.AdaptsToTheMachine
           COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/dev_test.sh ${PROJECT_SOURCE_DIR})
  set_tests_properties(Install.TheDocumentedExamplesBuildAndRun Tutorial.ItsNodeFailsIsMendedAndHolds
                       PROPERTIES LABELS slow)
endif()

if(NOT CHORD_SANITIZER OR CHORD_SANITIZER STREQUAL "thread")
  add_test(NAME ThreadsGuide.ItsMistakesAreFound
           COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/threads_guide_test.sh ${PROJECT_SOURCE_DIR}
                   ${PROJECT_BINARY_DIR} ${CHORD_SANITIZER})
  set_tests_properties(ThreadsGuide.ItsMistakesAreFound PROPERTIES LABELS slow)
endif()

if(CHORD_SANITIZER STREQUAL "thread")
  add_executable(fiber_races programs/fiber_races.cpp)
  target_link_libraries(fiber_races PRIVATE chord_sim)
  add_executable(sharing_nodes programs/sharing_nodes.cpp)
  target_link_libraries(sharing_nodes PRIVATE chord)
  add_test(NAME RaceReports.AreNeitherHiddenNorInventedByMessages
           COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/fiber_race_test.sh $<TARGET_FILE:fiber_races>
                   $<TARGET_FILE:sharing_nodes>)
  set(race_test bash ${CMAKE_CURRENT_SOURCE_DIR}/race_report_test.sh ${PROJECT_SOURCE_DIR})
  add_test(NAME RaceReports.AreSeenWithTheUsualRuntime COMMAND ${race_test} ${CMAKE_CXX_COMPILER})
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    add_test(NAME RaceReports.AreSeenWithAStaticRuntime
             COMMAND ${race_test} ${CMAKE_CXX_COMPILER} -static-libtsan)
    find_program(CHORD_CLANG clang++)
    if(CHORD_CLANG)
      add_test(NAME RaceReports.AreSeenWithClang COMMAND ${race_test} ${CHORD_CLANG})
    endif()
  endif()
endif()
