find_package(PkgConfig REQUIRED)
pkg_check_modules(LZF REQUIRED IMPORTED_TARGET liblzf)
kerf_library(scan_files USES cad PACKAGES PkgConfig::LZF expat minizip png tiff z)
