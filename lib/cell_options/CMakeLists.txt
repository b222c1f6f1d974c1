kerf_library(cell_options GLUE USES cell cli)
