kerf_library(documents USES json)
