kerf_library(sim USES devices synthetic APART served_scanner.cpp)

# The stand-in for SCANLAB's library is a module of its own. machine-sim finds it from its own path.
get_target_property(sources kerf_sim SOURCES)
list(FILTER sources EXCLUDE REGEX "/stand_in/")
set_property(TARGET kerf_sim PROPERTY SOURCES ${sources})
add_library(rtc6-stand-in MODULE stand_in/rtc6.cpp)
target_link_libraries(rtc6-stand-in PRIVATE fmt::fmt ${CMAKE_DL_LIBS})
set_target_properties(rtc6-stand-in PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/kerf)
install(TARGETS rtc6-stand-in DESTINATION lib/kerf)
