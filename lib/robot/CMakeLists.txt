kerf_library(robot USES cell documents kinematics)
