# Coats a face with a robot: make writes coating.src, in KRL, and report.html.
# The inputs are samples. Replace these, machine.json and process.json:
MODEL = model.step
FACES = 1

SHELL = bash
.SHELLFLAGS = -eo pipefail -c
.DELETE_ON_ERROR:

all: coating.src report.html
.PHONY: all

tracks.json: $(MODEL) process.json Makefile
	clad-path $(MODEL) --faces $(FACES) --process process.json -o $@

coating.src: tracks.json machine.json
	gcode-post $< --dialect krl --machine machine.json -o $@

report.html: tracks.json
	plan-view $< -o $@
