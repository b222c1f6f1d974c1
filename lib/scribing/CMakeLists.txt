kerf_library(scribing USES documents feed)
