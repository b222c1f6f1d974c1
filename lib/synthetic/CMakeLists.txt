kerf_library(synthetic USES documents optics scan PACKAGES meshoptimizer)
