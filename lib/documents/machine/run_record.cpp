#include "documents/machine/run_record.hpp"

#include <fmt/format.h>

#include "documents/steps.hpp"

namespace kerf {

std::string PlanPosition::text() const {
  return turn ? fmt::format("turn {} of {}", *turn, step_name(step)) : step_name(step);
}

void describe(Fields& fields, Landing& landing) {
  fields.required("path", landing.path, "The path that was cut.");
  fields.required("points", landing.points, "In workpiece coordinates, mm.").decimals(6);
}

void describe(Fields& fields, StepRecord& step) {
  fields.required("step", step.step, "Its index in the plan, from 0.");
  fields.required("op", step.op, "Its kind.");
  fields.required("seconds", step.seconds, "How long it took.").decimals(6);
  fields.required("joints", step.joints, "What the axes reported at its end.");
  fields.optional("deviation", step.deviation, "The beam's largest distance from the plan, mm.")
      .decimals(6);
  fields.optional("tracks", step.tracks, "Bursts: how many tracks were fired.");
  fields.optional("landed", step.landed,
                  "Where the beam met the part, from the joints that the axes reported and the "
                  "positions sent to the galvo. A trace is sampled about every 10 ms.");
}

void describe(Fields& fields, PlanPosition& place) {
  fields.required("step", place.step, "An index in the plan, from 0.");
  fields.optional("turn", place.turn, "Bursts: which turn, from 0.");
}

void describe(Fields& fields, RunRecord& record) {
  fields.optional("part", record.part, "The part's name or serial number.");
  fields.required("mode", record.mode, "How it was run.");
  fields.required("finished", record.finished, "Whether the run reached the end of the plan.");
  fields.optional("stopped_by", record.stopped_by, "If not, why.");
  fields.required("plan", record.plan, "A hash of the plan's steps.");
  fields.required("devices", record.devices, "The driver and address of each device.");
  fields.required("step_count", record.step_count, "How many steps the plan has.");
  fields.required("cycle_time", record.cycle_time, "Over all sittings, without pauses, s.")
      .decimals(6);
  fields.required("planned_time", record.planned_time, "What the plan should take, s.").decimals(6);
  fields
      .required("beam_time", record.beam_time,
                "How long the finished work had the beam on: the planned time, plus what the "
                "motion was measured to take longer, s.")
      .decimals(6);
  fields.required("max_deviation", record.max_deviation, "The largest of any step, mm.")
      .decimals(6);
  fields.optional("in_doubt", record.in_doubt, "Work that was begun but not seen to finish.");
  fields.optional("redone", record.redone, "Work in doubt that the operator had repeated.");
  fields.optional("skipped", record.skipped, "Work in doubt that the operator left out.");
  fields.optional("warnings", record.warnings, "What to know about this run.");
  fields.required("steps", record.steps, "The steps that were run, in order.");
}

void describe(Fields& fields, RunEvent& event) {
  fields.required("event", event.kind,
                  "What happened. begin comes before any work that fires; done once the device has "
                  "finished it; held when fire was held, and so nothing is in doubt.");
  fields.required("time", event.time, "Running time so far, s.").decimals(6);
  fields.optional("step", event.step, "An index in the plan, from 0.");
  fields.optional("turn", event.turn, "Bursts: which turn, from 0.");
  fields.optional("seconds", event.seconds, "done: how long the work took.").decimals(6);
  fields.optional("remaining", event.remaining, "done: the planned time left, s.").decimals(3);
  fields.optional("rpm", event.rpm, "done: the rotor's measured speed.");
  fields
      .optional("overrun", event.overrun,
                "done: how much longer than planned the beam was seen to be on, s.")
      .decimals(6);
  fields.optional("joints", event.joints,
                  "begin, done, and a pause or stop that left the position known: what the axes "
                  "reported.");
  fields.optional("offset", event.offset,
                  "With the joints: the controller's work offset, if it runs in work coordinates.");
  fields.optional("mode", event.mode, "start: how the plan is run.");
  fields.optional("plan", event.plan, "start: a hash of the plan's steps.");
  fields.optional("machine", event.machine, "start: a hash of the machine, less its addresses.");
  fields.optional("message", event.message, "Why, for people.");
}

}  // namespace kerf
