kerf_library(json USES geometry PACKAGES nlohmann_json::nlohmann_json)
