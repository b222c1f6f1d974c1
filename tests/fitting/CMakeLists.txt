kerf_test(fitting USES fitting TOOLS fitpath)
