# urdfdom's own CMake package links its sensor and world readers too.
find_library(URDFDOM_MODEL urdfdom_model REQUIRED)
kerf_library(machine_files USES geometry PACKAGES ${URDFDOM_MODEL} console_bridge)
