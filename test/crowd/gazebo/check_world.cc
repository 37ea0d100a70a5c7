// Loads a world with libsdformat, strictly, and prints what the library found in it.
#include <iomanip>
#include <iostream>
#include <sdf/sdf.hh>

int main(int, char **arguments) {
  sdf::ParserConfig strict;
  strict.SetWarningsPolicy(sdf::EnforcementPolicy::ERR);
  strict.SetUnrecognizedElementsPolicy(sdf::EnforcementPolicy::ERR);
  sdf::Root root;
  const sdf::Errors errors = root.Load(arguments[1], strict);
  for (const auto &error : errors) std::cerr << error << "\n";
  if (!errors.empty()) return 1;

  const sdf::World &world = *root.WorldByIndex(0);
  std::cout << "models " << world.ModelCount() << "\n";
  std::cout << "slabs " << world.ModelByName("pavement")->LinkByIndex(0)->VisualCount() << "\n";
  if (const auto *datum = world.SphericalCoordinates()) {
    std::cout << std::setprecision(10) << "latitude " << datum->LatitudeReference().Degree() << "\n";
    std::cout << "longitude " << datum->LongitudeReference().Degree() << "\n";
  }
}
