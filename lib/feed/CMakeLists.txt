kerf_library(feed USES documents kinematics)
