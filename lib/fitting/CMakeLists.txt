kerf_library(fitting USES documents)
