# The three kinds of target: a folder of lib/, a program of tools/, a folder of tests/.

# The rows of lib/, lowest first. A folder may use only folders of earlier rows.
set(KERF_ROWS
    base
    geometry
    json
    documents,optics,kinematics,cad
    scan_files,machine_files
    path_files
    cell
    fitting,feed,robot
    scan,registration,trimming,scribing,cladding,rotor,calibration,placing
    post,report,table_files
    devices,synthetic
    run,sim
    cli
    cell_options)

function(kerf_row_of folder result)
  set(index 0)
  foreach(row IN LISTS KERF_ROWS)
    if(",${row}," MATCHES ",${folder},")
      set(${result} ${index} PARENT_SCOPE)
      return()
    endif()
    math(EXPR index "${index} + 1")
  endforeach()
  message(FATAL_ERROR "lib/${folder} is in no row of KERF_ROWS")
endfunction()

# kerf_library(FOLDER [GLUE] [USES folders...] [PACKAGES targets...] [APART files...])
# A folder's headers are visible only through a link in a directory of its own, so including
# a folder that is not under USES fails to compile. PACKAGES stay private to the folder.
# GLUE has no loops that matter, and compiles sooner with less optimisation. Files APART stay out
# of the folder's unit, so that only the programs that call them load the packages behind them.
function(kerf_library folder)
  cmake_parse_arguments(PARSE_ARGV 1 arg "GLUE" "" "USES;PACKAGES;APART")
  kerf_row_of(${folder} own_row)
  foreach(used IN LISTS arg_USES)
    kerf_row_of(${used} used_row)
    if(NOT used_row LESS own_row)
      message(FATAL_ERROR "lib/${folder} may not use lib/${used}, which is not below it")
    endif()
  endforeach()

  set(headers ${PROJECT_BINARY_DIR}/include/${folder})
  file(MAKE_DIRECTORY ${headers})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${headers}/${folder} SYMBOLIC)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  add_library(kerf_${folder} STATIC ${sources})
  target_include_directories(kerf_${folder} PUBLIC ${headers})
  list(TRANSFORM arg_USES PREPEND kerf_)
  target_link_libraries(kerf_${folder} PUBLIC ${arg_USES} PRIVATE ${arg_PACKAGES})
  set_source_files_properties(${arg_APART} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  if(arg_GLUE)
    target_compile_options(kerf_${folder} PRIVATE -O1)
  endif()
  if(folder STREQUAL "base")
    target_precompile_headers(kerf_base PRIVATE ${KERF_COMMON_HEADERS})
  else()
    target_precompile_headers(kerf_${folder} REUSE_FROM kerf_base)
  endif()
endfunction()

set(KERF_COMMON_HEADERS <algorithm> <array> <filesystem> <functional> <map> <memory> <numeric>
    <optional> <ranges> <span> <string> <variant> <vector> <Eigen/Dense> <fmt/format.h>)

# kerf_tool(NAME [USES folders...]) builds tools/NAME.cpp round the shared main.
function(kerf_tool name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "USES")
  list(TRANSFORM arg_USES PREPEND kerf_)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE kerf_cli ${arg_USES})
  target_precompile_headers(${name} REUSE_FROM kerf_base)
  target_compile_options(${name} PRIVATE -O1)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin
                        UNITY_BUILD OFF)
  install(TARGETS ${name})
endfunction()

# kerf_test(FOLDER [USES folders...] [TOOLS programs...] [PACKAGES targets...])
# Suites whose names start with "Reference" read the reference data and get that ctest label.
function(kerf_test folder)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "USES;TOOLS;PACKAGES")
  list(TRANSFORM arg_USES PREPEND kerf_)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${folder}_test ${sources})
  target_link_libraries(${folder}_test PRIVATE test_support ${arg_USES} ${arg_PACKAGES})
  target_precompile_headers(${folder}_test REUSE_FROM test_support)
  if(arg_TOOLS)
    add_dependencies(${folder}_test ${arg_TOOLS} path-import) # which reads models for the others
  endif()
  set(timeout 900)
  if(KERF_SANITIZE)
    set(timeout 7200) # instrumented code runs up to twenty times slower
  endif()
  gtest_discover_tests(${folder}_test TEST_FILTER "-*Reference*.*" NO_PRETTY_VALUES
                       DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT ${timeout})
  gtest_discover_tests(${folder}_test TEST_FILTER "*Reference*.*" NO_PRETTY_VALUES
                       DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT ${timeout} LABELS reference)
endfunction()

# Adds every folder below this one that has a CMakeLists.txt, starting with `first`, whose
# precompiled header the others share.
function(kerf_add_folders first)
  file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt)
  list(PREPEND lists ${CMAKE_CURRENT_SOURCE_DIR}/${first}/CMakeLists.txt)
  list(REMOVE_DUPLICATES lists)
  foreach(list IN LISTS lists)
    cmake_path(GET list PARENT_PATH folder)
    add_subdirectory(${folder})
  endforeach()
endfunction()
