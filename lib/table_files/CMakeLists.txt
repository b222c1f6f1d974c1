kerf_library(table_files USES calibration rotor)
