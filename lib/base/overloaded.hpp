#pragma once

namespace kerf {

/// Lambdas joined into one visitor, so that `std::visit` does not compile if a case is forgotten.
template <class... Cases>
struct Overloaded : Cases... {  // NOLINT(misc-multiple-inheritance): one base to a lambda
  using Cases::operator()...;
};
template <class... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

}  // namespace kerf
