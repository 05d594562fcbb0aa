# Puts the page together as two C++ strings, between which the data goes.
#   cmake -DCHART_JS=FILE -DOUTPUT=FILE -P embed.cmake
set(folder ${CMAKE_CURRENT_LIST_DIR}/page)
file(READ ${folder}/page.html page)
file(READ ${folder}/style.css STYLE)
file(READ ${folder}/chart-licence.txt CHART_LICENCE)

file(READ ${CHART_JS} CHART)
# A browser's developer tools would ask for the map.
string(REGEX REPLACE "//# sourceMappingURL=[^\n]*" "" CHART "${CHART}")

set(SCRIPT "")
foreach(name dom charts ring store run sequence log sweep main)
  file(READ ${folder}/${name}.js text)
  string(APPEND SCRIPT "${text}")
endforeach()

set(DATA ")chord_page\";\nconstexpr const char* kPageAfterData = R\"chord_page(")
string(CONFIGURE "${page}" page @ONLY)
file(WRITE ${OUTPUT} "constexpr const char* kPageBeforeData = R\"chord_page(${page})chord_page\";\n")
