kerf_library(feed USES cell documents kinematics)
