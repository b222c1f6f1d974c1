# Scribes a chemical-milling mask: make writes a program for each of the two scribes, and report.html.
# The inputs are samples. Replace these, machine.json and process.json:
MODEL = model.step
DRAWING = pockets.dxf
# The depth of the etch in mm, and how often the drawing goes round the part.
POCKETS = --depth 0.8 --repeat 3

SHELL = bash
.SHELLFLAGS = -eo pipefail -c
.DELETE_ON_ERROR:
.SECONDARY:

all: scribe1.ngc scribe2.ngc report.html
.PHONY: all

paths%.json: $(DRAWING) $(MODEL) process.json Makefile
	path-import $(DRAWING) | scribe-path --surface $(MODEL) $(POCKETS) --pass $* --process process.json -o $@

plan%.json: paths%.json machine.json
	fitpath $< | optimise --machine machine.json --process process.json | plan-check --machine machine.json -o $@

scribe%.ngc: plan%.json
	gcode-post $< --machine machine.json -o $@

report.html: paths2.json plan2.json
	plan-view $^ -o $@
