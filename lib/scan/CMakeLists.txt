# PCL's own CMake package looks for VTK and Qt, which these parts of it do not use.
find_path(PCL_INCLUDE pcl/pcl_config.h PATH_SUFFIXES pcl-1.13 pcl-1.14 pcl-1.15 REQUIRED)
kerf_library(scan USES documents formats kinematics
             PACKAGES pcl_common pcl_kdtree pcl_sample_consensus)
target_include_directories(kerf_scan SYSTEM PRIVATE ${PCL_INCLUDE})
