# Trims a ceramic core: make plans it, runs the plan on a simulated machine, and writes report.html.
# The inputs are samples, and the scan is simulated. Replace these, machine.json and process.json:
MODEL = model.stl
CONTOURS = contours.json
SCAN = scan.ply

SHELL = bash
.SHELLFLAGS = -eo pipefail -c
.DELETE_ON_ERROR:

report.html: zones.json plan.json run.json
	plan-view $(SCAN) $^ --model $(MODEL) -o $@

real.json: $(SCAN) $(MODEL) $(CONTOURS) Makefile
	scan-capture $(SCAN) | register --model $(MODEL) --paths $(CONTOURS) -o $@

zones.json: real.json machine.json
	zone $< --machine machine.json -o $@

plan.json: zones.json process.json
	layer $< --machine machine.json --process process.json | plan-check --machine machine.json -o $@

run.json: plan.json
	machine-run $< --machine machine.json --simulate -o $@
