kerf_library(placing USES cell feed robot)
