# Trims a folder of scanned cores. Set the variables, then include this file; see kerf-batch(7).
#
#   MODEL = core.stl
#   PATHS = contours.json
#   include /usr/share/kerf/kerf.mk

SCANS ?= scans
OUT ?= out
export SCANS OUT MODEL PATHS MACHINE PROCESS HOSTS PARALLEL_FLAGS
export CAPTURE_FLAGS REGISTER_FLAGS ZONE_FLAGS LAYER_FLAGS POST_FLAGS
export PARTS CASTINGS SCAN CUT SCAN_FLAGS MAX_FLASH ROUNDS

KERF_BATCH := $(dir $(lastword $(MAKEFILE_LIST)))batch
KERF_SETTINGS := SCANS OUT MODEL PATHS MACHINE PROCESS \
                 CAPTURE_FLAGS REGISTER_FLAGS ZONE_FLAGS LAYER_FLAGS POST_FLAGS

ifeq ($(MAKECMDGOALS),trim)
# One machine cuts one part at a time, so Make has nothing to share out.
.PHONY: trim
trim:
	@$(KERF_BATCH) trim
else

# Make cannot hold every file name, and does not see a flag change or an older file copied in. So
# the script notes each scan and recipe in a small file that it rewrites only on a change, and
# prints a plain name for each part. Before 4.4, Make exports nothing to $(shell).
KERF_PARTS := $(shell $(foreach name,$(KERF_SETTINGS),$(name)='$(subst ','\'',$($(name)))') \
                      $(KERF_BATCH) prepare)
ifneq ($(.SHELLSTATUS),0)
$(error the batch cannot start)
endif

.PHONY: kerf spread
kerf: $(OUT)/summary.csv

spread:
	@$(KERF_BATCH) spread
	@$(MAKE) --no-print-directory kerf

$(OUT)/summary.csv: $(OUT)/.parts $(KERF_PARTS:%=$(OUT)/%/.report)
	@$(KERF_BATCH) summarise

# Each stage leaves a stamp, whether the part passed or was rejected.
$(KERF_PARTS:%=$(OUT)/%/.register): $(OUT)/%/.register: $(OUT)/%/.scan $(OUT)/.register-recipe
	@$(KERF_BATCH) stage register $*
$(KERF_PARTS:%=$(OUT)/%/.plan): $(OUT)/%/.plan: $(OUT)/%/.register $(OUT)/.plan-recipe
	@$(KERF_BATCH) stage plan $*
$(KERF_PARTS:%=$(OUT)/%/.post): $(OUT)/%/.post: $(OUT)/%/.plan $(OUT)/.post-recipe
	@$(KERF_BATCH) stage post $*
$(KERF_PARTS:%=$(OUT)/%/.report): $(OUT)/%/.report: $(OUT)/%/.post
	@$(KERF_BATCH) stage report $*
endif
