# Fails if a file in FOLDER includes one of ours from outside ALLOWED, which is "a|b|c".
file(GLOB_RECURSE files ${FOLDER}/*.h ${FOLDER}/*.cpp)
foreach(file IN LISTS files)
  file(STRINGS ${file} lines REGEX "^ *# *include *(\".*/|<(chord|node|spec)/)")
  list(FILTER lines EXCLUDE REGEX "[\"<](${ALLOWED})/")
  if(lines)
    message(FATAL_ERROR "${file} has ${lines}, but may include only ${ALLOWED}")
  endif()
endforeach()
