kerf_library(sim USES devices synthetic)
