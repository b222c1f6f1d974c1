kerf_library(cell USES documents kinematics)
