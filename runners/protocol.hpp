// How the supervisor and a worker talk. The two may be of different ABIs, so it is lines of JSON.
//
// A request is {"do": NAME, ...} on the worker's stdin. WorkerSession has a function for each NAME.
// The worker sends {"at": PIPELINE} before it gives a pipeline to the driver, and {"at": null} as a plain sign of
// life. Any other object is the reply, which is {"failure": MESSAGE, "code": EXIT_CODE} if it went wrong.
// Drivers and launchers print to the same pipe, so each of the worker's lines starts with a mark.
#pragma once

#include <string_view>

namespace vkbake::runners {

constexpr std::string_view message_mark = "@vkbake ";
constexpr unsigned protocol_version = 1;

}  // namespace vkbake::runners
