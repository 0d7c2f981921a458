#include "io/failure.hpp"
#include "io/format.hpp"
#include "io/system.hpp"

namespace vkbake {

Environment Launch::environment() const {
    Environment all = current_environment();
    for (const auto& [name, value] : changes) {
        all.erase(name);
        if (value) all[name] = *value;
    }
    return all;
}

void Launch::throw_not_started(std::string_view reason) const {
    const fs::path program = path_from(command.front());
    const std::string fault = program.has_parent_path() ? checkout_fault(program) : "";
    throw Failure(concat(place, place.empty() ? "" : ": ", "cannot start ", command.front(), ": ",
                         fault.empty() ? std::string(reason) : "it " + fault));
}

}  // namespace vkbake
