kerf_test(trimming USES trimming synthetic TOOLS zone layer)
