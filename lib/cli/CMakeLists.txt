find_package(CLI11 REQUIRED)
kerf_library(cli GLUE USES documents PACKAGES CLI11::CLI11)
set_source_files_properties(version.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON
                            COMPILE_DEFINITIONS KERF_VERSION="${PROJECT_VERSION}")
