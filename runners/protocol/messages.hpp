// How the supervisor and a worker talk. The two may be of different ABIs, so it is lines of JSON.
//
// A request is {"do": NAME, ...} on the worker's stdin. WorkerSession has a function for each NAME.
// While it works, the worker sends {"at": PIPELINE or null} ten times a second, if it has moved on. That is enough to
// name a hang. To name a crash the request is repeated with "careful", which sends it before every pipeline.
// Any other object is the reply, which is {"failure": MESSAGE, "code": EXIT_CODE} if it went wrong.
// Drivers and launchers print to the same pipe, so each of the worker's lines starts with a mark.
#pragma once

#include <string_view>

namespace vkbake::runners {

constexpr std::string_view message_mark = "@vkbake ";
constexpr unsigned protocol_version = 2;

}  // namespace vkbake::runners
