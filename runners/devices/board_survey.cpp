#include "runners/devices/board_survey.hpp"

#include "io/format.hpp"
#include "io/parallel.hpp"
#include "runners/devices/find_devices.hpp"
#include "runners/targets/boards.hpp"

namespace vkbake::runners {

using json::Value;

Value survey_boards(TargetArguments where) {
    const std::span<const ListedBoard> listed = listed_boards();
    where.names.clear();
    for (const ListedBoard& board : listed) where.names.push_back(concat(board_prefix, board.name));
    const std::vector<Target> targets = where.parse();

    std::vector<Value> rows(listed.size());
    parallel_for(listed.size(), core_count(), [&](size_t index, unsigned /*thread*/) {
        const Target& target = targets[index];
        Value& row = rows[index] = Value::object({{"target", target.name}, {"description", listed[index].description}});
        try {
            row.add("device", to_json(find_devices(target).front()->info()));
        } catch (const Failure& failure) {
            if (failure.cause() != Cause::no_device) throw;
            row.add("reason", target.missing.empty() ? "this Mesa does not start it" : target.missing);
        }
        row.add("available", row["reason"].is_null());
    });
    return Value::array(std::move(rows));
}

}  // namespace vkbake::runners
