kerf_test(feed USES feed fitting scribing TOOLS fitpath optimise)
