kerf_library(post USES documents feed kinematics robot)
