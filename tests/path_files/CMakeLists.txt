kerf_test(path_files USES path_files devices TOOLS path-import)
