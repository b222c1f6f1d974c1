kerf_library(scan USES documents kinematics scan_files)
