#include "devices/priority.hpp"

#include <sched.h>

namespace kerf::devices {

bool take_priority(Priority priority) {
  const sched_param parameters{.sched_priority = static_cast<int>(priority)};
  return sched_setscheduler(0, SCHED_RR | SCHED_RESET_ON_FORK, &parameters) == 0;
}

}  // namespace kerf::devices
