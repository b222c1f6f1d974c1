# Open CASCADE's own CMake package insists on its viewer and its Tcl shell, which are not needed.
find_path(OCCT_INCLUDE Standard_Version.hxx PATH_SUFFIXES opencascade REQUIRED)
kerf_library(cad GLUE USES geometry
             PACKAGES TKernel TKMath TKG2d TKG3d TKGeomBase TKBRep TKGeomAlgo TKTopAlgo TKPrim TKBO
                      TKOffset TKMesh TKXSBase TKSTEPBase TKSTEP TKIGES)
target_include_directories(kerf_cad SYSTEM PRIVATE ${OCCT_INCLUDE})
