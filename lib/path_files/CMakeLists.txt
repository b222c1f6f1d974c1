kerf_library(path_files USES cad documents kinematics scan_files)
