kerf_library(run GLUE USES devices optics)
