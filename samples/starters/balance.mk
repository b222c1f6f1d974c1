# Balances a rotor: make finds the corrections, plans their pockets, and writes report.html.
# The inputs are samples, and the readings are simulated. Replace these, machine.json and process.json:
READINGS = readings.csv
TRIALS = trials.csv
# Its mass in kg, speed, grade, and where its bearings and centre of mass lie along it in mm.
ROTOR = --rotor-mass 2 --service-rpm 12000 --grade 1 --bearings -40,160 --centre 50
POCKETS = --width 4 --prefer balanced

SHELL = bash
.SHELLFLAGS = -eo pipefail -c
.DELETE_ON_ERROR:

report.html: balance.json plan.json
	plan-view $^ -o $@

depths.json: $(TRIALS)
	rotor-ablate calibrate $< -o $@

balance.json: $(READINGS) Makefile
	rotor-ablate balance $< $(ROTOR) -o $@

plan.json: balance.json depths.json machine.json process.json
	rotor-ablate plan $< --model depths.json $(POCKETS) --machine machine.json --process process.json -o $@
