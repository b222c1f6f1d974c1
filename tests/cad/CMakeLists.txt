kerf_test(cad USES path_files synthetic TOOLS path-import sample-part scan-capture register zone layer machine-run)
