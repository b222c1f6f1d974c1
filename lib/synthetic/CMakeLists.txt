kerf_library(synthetic USES documents optics scan PACKAGES meshoptimizer APART simulated_view.cpp)
