add_library(serial_shim MODULE shim/serial_shim.cpp)
target_link_libraries(serial_shim PRIVATE ${CMAKE_DL_LIBS})
kerf_test(run USES run scan_files sim TOOLS machine-run machine-sim scan-capture sample-part zone layer fitpath optimise serial_shim)
