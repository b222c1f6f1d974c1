kerf_library(rotor USES documents kinematics)
