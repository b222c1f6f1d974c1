kerf_library(report USES cell documents kinematics)

# The page and the libraries that it draws with are compiled in, so that a report is one file
# and plan-view needs none beside it.
find_path(THREE_DIR three.min.js PATHS /usr/share/javascript/three REQUIRED)
find_path(CHART_DIR chart.min.js PATHS /usr/share/javascript/chart.js REQUIRED)
set(page ${CMAKE_CURRENT_SOURCE_DIR}/page)
set(style_files ${page}/style.css)
set(addons controls/OrbitControls.js lines/LineSegmentsGeometry.js lines/LineMaterial.js
           lines/LineSegments2.js math/ConvexHull.js geometries/ConvexGeometry.js)
list(TRANSFORM addons PREPEND ${THREE_DIR}/examples/js/)
set(script_files ${THREE_DIR}/three.min.js ${addons}
    ${CHART_DIR}/chart.min.js ${page}/common.js ${page}/scene.js ${page}/playback.js
    ${page}/figures.js ${page}/main.js)
set(script_notice "/* three.js: (c) the three.js authors, MIT licence */\n") # its file has none
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${style_files} ${script_files})

set(source "#include \"report/assets.hpp\"\n")
foreach(asset style script)
  string(APPEND source "const char* kerf::report::page_${asset}() {\n  return R\"kerf(")
  string(APPEND source "${${asset}_notice}")
  foreach(file IN LISTS ${asset}_files)
    file(READ ${file} text)
    string(APPEND source "${text}\n")
  endforeach()
  string(APPEND source ")kerf\";\n}\n")
endforeach()
set(assets ${CMAKE_CURRENT_BINARY_DIR}/assets.cpp)
file(WRITE ${assets}.new "${source}")
file(COPY_FILE ${assets}.new ${assets} ONLY_IF_DIFFERENT)
target_sources(kerf_report PRIVATE ${assets})
set_source_files_properties(${assets} PROPERTIES SKIP_PRECOMPILE_HEADERS ON
                            COMPILE_OPTIONS -Wno-overlength-strings)
