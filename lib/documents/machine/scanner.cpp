#include "documents/machine/scanner.hpp"

namespace kerf {

void describe(Fields& fields, Scanner& scanner) {
  fields.optional("mounting", scanner.head_from_scanner, "Scanner to head, as four rows, mm.");
}

}  // namespace kerf
