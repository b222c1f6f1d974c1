kerf_library(robot USES documents kinematics)
