#pragma once

#include "documents/trimming/inspection.hpp"
#include "report/report.hpp"

namespace kerf::report {

/// A later inspection gives the verdict, and the first is kept beside it as the part before.
void add_inspection(Report& report, const Inspection& inspection);

}  // namespace kerf::report
