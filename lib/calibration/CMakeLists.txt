kerf_library(calibration USES documents kinematics optics)
