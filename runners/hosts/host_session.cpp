#include "runners/hosts/host_session.hpp"

#include <utility>

#include "io/format.hpp"
#include "runners/hosts/host_messages.hpp"
#include "runners/hosts/runner_start.hpp"
#include "runtime/loader/candidates.hpp"

namespace vkbake::runners {

using json::Value;

namespace {

void require_sendable(const fs::path& runner) {
    std::string fault = checkout_fault(runner);
    if (fault.empty() && !fs::is_regular_file(runner)) fault = "is not a file";
    if (fault.empty() && read_start(runner, 2) == "MZ") fault = "is for Windows";
    if (fault.empty()) return;
    throw Failure(concat("the runner ", path_text(runner), " ", fault,
                         R"(; name a vkbake-runner for the device's architecture with --runner or "runner")"),
                  Cause::no_device);
}

}  // namespace

HostSession::HostSession(const Target& target, const WorkerOptions& options) : target_(target) {
    Target there = target;
    try {
        require_sendable(target.runner_file());
        there.launcher = start_runner(connection_.emplace(*target.host), target);
    } catch (const Failure& failure) {
        throw_named(failure);
    }
    found_ = exchange("find", Value::object({{"target", target_to_json(there)},
                                             {"timeout", options.timeout},
                                             {"validate", options.validate},
                                             {"also", options.also},
                                             {"jobs", options.host.jobs},
                                             {"workMegabytes", options.host.work_megabytes}}))
                 .value;
    if (found_["failure"].is_string()) end();
    check_reply(found_);
}

HostSession::~HostSession() {
    end();
}

// So that nothing of ours is left running or lying there when the command returns.
void HostSession::end() {
    if (!is_idle_) return;
    try {
        exchange("end", Value::object());
        connection_->await_end();
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the runner also ends when its stdin does.
    }
}

Value HostSession::call(const char* name, Value request, const std::function<void(const Value&)>& keep) {
    const Value reply = exchange(name, std::move(request)).value;
    Value local = localized(reply);
    if (keep) keep(local);
    check_reply(reply);
    return local;
}

std::string HostSession::send_plan(const PlanFile& plan) {
    if (!plan_.empty()) return plan_;
    if (plan.bytes().empty()) throw Failure(path_text(plan.path()) + ": its plan is damaged");
    const std::string path = new_folder() + "/plan";
    send(plan.bytes(), path);
    paths_.emplace_back(path, path_text(plan.path()));
    return plan_ = path;
}

std::string HostSession::send_caches(const std::string& path) {
    std::string there = new_folder();
    if (fs::is_directory(path_from(path))) {
        check_reply(exchange("place", Value::object({{"folder", there}})).value);
        for (const fs::directory_entry& entry : fs::directory_iterator(path_from(path))) {
            const std::string name = path_text(entry.path().filename());
            if (entry.is_regular_file() && (loader::has_extension(name, loader::shipped_extension) ||
                                            loader::has_extension(name, loader::bundle_extension)))
                send(MappedFile(entry).bytes(), concat(there, "/", name));
        }
        if (path.ends_with('/')) paths_.emplace_back(there + "/", path);
    } else {
        there += "/" + path_text(path_from(path).filename());
        send(MappedFile(path_from(path)).bytes(), there);
    }
    paths_.emplace_back(there, path);
    return there;
}

std::string HostSession::send_output(const fs::path& file) {
    std::string folder = new_folder();
    const std::string there = concat(folder, "/", path_text(file.filename()));
    if (fs::is_regular_file(file)) send(MappedFile(file).bytes(), there);
    paths_.emplace_back(there, path_text(file));
    return folder;
}

void HostSession::fetch(const std::string& folder, const fs::path& file) {
    Value request = Value::object({{"path", concat(folder, "/", path_text(file.filename()))}});
    if (fs::is_regular_file(file)) request.add("unless", hash_bytes(bytes_of(MappedFile(file).bytes())));
    const Message reply = exchange("fetch", request);
    check_reply(reply.value);
    if (reply.file) write_file(file, *reply.file);
}

Message HostSession::exchange(const char* name, Value request, std::optional<std::string_view> file) {
    request.add("do", name);
    try {
        // An exchange that was cut short leaves its reply to be taken for the next one's.
        if (!std::exchange(is_idle_, false) && !found_.is_null())
            throw Failure("the connection was lost", Cause::no_device);
        write_message(std::move(request), file, [&](std::string_view text) { connection_->write(text); });
        Message reply = connection_->receive();
        is_idle_ = true;
        return reply;
    } catch (const Failure& failure) {
        throw_named(failure);
    }
}

// Only a fault in a file of ours is bad input. The rest is one device's trouble, and must not stop the other targets.
void HostSession::check_reply(const Value& reply) const {
    if (!reply["failure"].is_string()) return;
    std::string message = reply["failure"].text();
    if (const std::string own_name = target_.name + ": "; message.starts_with(own_name))
        message.erase(0, own_name.size());
    const auto code = static_cast<Cause>(reply["cause"].natural());
    try {
        if (code == Cause::disk_full) throw_device_full(message);
        throw Failure(localized(message), code == Cause::cannot_write ? Cause::no_device : code);
    } catch (const Failure& failure) {
        throw_named(failure);
    }
}

void HostSession::throw_named(const Failure& failure) const {
    if (failure.cause() != Cause::no_device) throw Failure(failure.what(), failure.cause());
    const std::string& host = target_.host->text;
    throw Failure(concat(target_.name == host ? "" : target_.name + " on ", host, ": ", failure.what()),
                  failure.cause());
}

// Of one width, so that none is the start of another, and they sort as they were made.
std::string HostSession::new_folder() {
    return concat(found_["folder"].text(), "/", hex(folder_count_++, 8));
}

void HostSession::send(std::string_view bytes, const std::string& path) {
    const Value request = Value::object({{"path", path}, {"content", hash_bytes(bytes_of(bytes))}});
    Value reply = exchange("place", request).value;
    if (reply["lacks"].boolean()) reply = exchange("place", request, bytes).value;
    check_reply(reply);
}

std::string HostSession::localized(std::string text) const {
    for (const auto& [there, here] : paths_) {
        for (size_t at = 0; (at = text.find(there, at)) != std::string::npos; at += here.size())
            text.replace(at, there.size(), here);
    }
    return text;
}

Value HostSession::localized(const Value& value) const {
    if (value.is_string()) return localized(value.text());
    if (!value.is_array() && !value.is_object()) return value;
    Value local = value.is_array() ? Value::array() : Value::object();
    for (const Value& item : value.items()) local.push(localized(item));
    for (const json::Member& member : value.members()) local.add(member.key, localized(member.value));
    return local;
}

}  // namespace vkbake::runners
