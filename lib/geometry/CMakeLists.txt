# PCL's own CMake package looks for VTK and Qt, which these parts of it do not use.
find_path(PCL_INCLUDE pcl/pcl_config.h PATH_SUFFIXES pcl-1.13 pcl-1.14 pcl-1.15 REQUIRED)
kerf_library(geometry USES base APART pcl_tools.cpp
             PACKAGES embree3 polyclipping pcl_common pcl_kdtree pcl_sample_consensus pcl_search)
target_include_directories(kerf_geometry SYSTEM PRIVATE ${PCL_INCLUDE})
