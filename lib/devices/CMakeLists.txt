find_package(Boost 1.74 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(serialport REQUIRED IMPORTED_TARGET libserialport)
pkg_check_modules(usb REQUIRED IMPORTED_TARGET GLOBAL libusb-1.0)
kerf_library(devices GLUE USES documents kinematics post
             PACKAGES Boost::headers PkgConfig::serialport PkgConfig::usb ${CMAKE_DL_LIBS})

# The shipped laser profiles are compiled in, so that they work wherever the programs are put.
file(GLOB profiles CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/samples/lasers/*.json)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${profiles})
set(entries "")
foreach(profile IN LISTS profiles)
  cmake_path(GET profile STEM name)
  file(READ ${profile} json)
  string(APPEND entries "{\"${name}\", R\"json(${json})json\"},\n")
endforeach()
file(CONFIGURE OUTPUT generated/shipped_lasers.inc CONTENT "@entries@" @ONLY)
target_include_directories(kerf_devices PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
