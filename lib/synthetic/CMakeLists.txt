kerf_library(synthetic USES documents scan PACKAGES meshoptimizer)
