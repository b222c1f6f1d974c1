kerf_test(feed USES feed fitting TOOLS fitpath optimise)
