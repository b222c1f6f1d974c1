kerf_test(cad USES path_files synthetic TOOLS path-import sample-part scan-capture register zone layer machine-run
          PACKAGES TKFillet TKSTL)
target_include_directories(cad_test SYSTEM PRIVATE ${OCCT_INCLUDE})
