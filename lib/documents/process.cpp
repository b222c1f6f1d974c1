#include "documents/process.hpp"

namespace kerf {

void describe(Fields& fields, Beam& beam) {
  fields.optional("power", beam.power, "Average power, W.", positive);
  fields.optional("frequency", beam.frequency, "Pulse rate, Hz.", positive);
  fields.optional("wavelength", beam.wavelength, "In mm, like every length: 532 nm is 0.000532.",
                  positive_up_to(0.1));
  fields.optional("focal_length", beam.focal_length, "Of the lens, mm.", positive);
  fields.optional("diameter", beam.diameter, "Of the beam at the lens, mm.", positive);
  fields.optional("m2", beam.quality, "The beam quality factor M².", at_least(1));
}

void describe(Fields& fields, RemovalLaw& law) {
  fields.required("threshold", law.threshold, "The fluence below which nothing is removed, J/cm².",
                  positive);
  fields.required("depth", law.depth,
                  "A pulse of fluence F removes this times ln(F / threshold), mm.",
                  positive_up_to(1));
}

void describe(Fields& fields, TrimProcess& trimming) {
  fields.optional("thickness", trimming.thickness,
                  "Of a layer, mm. Default: the beam's focal depth if a beam is given, else 0.3.",
                  at_least(0.001));
  fields.optional("speed", trimming.speed, "Marking speed, mm/s.", positive);
  fields.optional("passes", trimming.passes, "How often each layer is scanned.", between(1, 10000));
  fields.optional("kerf_offset", trimming.kerf_offset, "From the contour toward the waste, mm.",
                  between(0, 100));
  fields.optional("depth", trimming.depth, "How far below the contour the focus steps down, mm.",
                  between(0, 1000));
  fields.optional("fill_pitch", trimming.fill_pitch,
                  "The pitch of a spiral that clears closed contours, mm; 0 for none.",
                  non_negative);
  fields.optional("removal", trimming.removal,
                  "For layer --flash: what a pulse removes; from calibrate ablation.");
  fields.optional("flash_thickness", trimming.flash_thickness,
                  "For layer --flash: of flash whose two sides the scan does not show, mm. "
                  "Default: 0.1.",
                  positive_up_to(100));
}

void describe(Fields& fields, Process& process) {
  fields.optional("name", process.name, "A name for people.");
  fields.optional("comment", process.comment, "Notes for people.");
  fields.optional("material", process.material, "What is machined.");
  fields.optional("beam", process.beam, "The laser and its lens.");
  fields.optional("trimming", process.trimming, "For layer.");
  fields.optional("scribing", process.scribing, "For scribe-path and optimise.");
  fields.optional("cladding", process.cladding, "For clad-path.");
  fields.optional("rotor", process.rotor, "For rotor-ablate.");
}

}  // namespace kerf
