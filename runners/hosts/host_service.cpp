#include "runners/hosts/host_service.hpp"

#include <csignal>

#include "runners/hosts/host_folder.hpp"
#include "runners/hosts/host_requests.hpp"
#include "runners/protocol/mailboxes.hpp"
#include "runners/supervisor/local_device.hpp"
#include "runners/targets/driver_setup.hpp"

namespace vkbake::runners {
namespace {

Target set_up_here(const SentTarget& sent, const fs::path& runner) {
    Target target = sent;  // NOLINT(cppcoreguidelines-slicing): the rest is added below.
    target.runner = runner;
    for (const std::string& manifest : sent.manifest_texts) {
        const fs::path& file = target.manifests.emplace_back(absolute_path(path_from(manifest)));
        if (const std::string fault = checkout_fault(file); !fault.empty())
            target.missing = concat("the driver ", path_text(file), " ", fault, "; a host's paths are its own");
    }
    target.take_root(sent.root_text);
    set_up_driver(target);
    return target;
}

class HostService {
public:
    HostService(fs::path root, fs::path runner) : root_(std::move(root)), runner_(std::move(runner)) {}

    void serve(Message message) {
        received_ = std::move(message.file);
        ReplyFrame frame;
        try {
            frame.reply =
                dispatch<FindDevices, CreateFolder, PlaceFile, FetchFile, OnDevice<Identify>, OnDevice<BakeJob>,
                         OnDevice<VerifyJob>, OnDevice<MergeJob>, OnDevice<ProbeJob>, OnDevice<LoadCache>,
                         OnDevice<ShowExecutables>, EndSession>(*this, decode_message<RequestFrame>(message.value));
        } catch (const Failure& failure) {
            if (failure.cause() == Cause::interrupted) throw;
            frame = ReplyFrame::of(failure);
        } catch (const fs::filesystem_error& error) {
            frame = ReplyFrame::of(write_failure("cannot use " + path_text(error.path1()), error.code()));
        } catch (const std::bad_alloc&) {
            frame = ReplyFrame::of(Failure("the device is out of memory", Cause::no_device));
        } catch (const std::exception& error) {
            frame = ReplyFrame::of(Failure(error.what(), Cause::no_device));
        }
        send_message(json::encode(frame), to_send_ ? std::optional(to_send_->bytes()) : std::nullopt);
        to_send_.reset();
    }
    bool has_ended() const { return has_ended_; }

    FindDevices::Reply answer(const FindDevices& request) {
        FindDevices::Reply reply{path_text(folder_.emplace(root_, runner_).job()), {}};
        devices_ = LocalDevice::find(set_up_here(request.target, runner_), request.options);
        for (const auto& device : devices_) reply.devices.push_back(device->found());
        return reply;
    }

    static Nothing answer(const CreateFolder& request) {
        fs::create_directories(path_from(request.path));
        return {};
    }

    bool answer(const PlaceFile& request) {
        const fs::path path = path_from(request.path);
        if (!received_) return folder_->recall(request.hash, path);
        write_file(path, *received_, loader::Durability::cached);
        folder_->keep(request.hash, path);
        return true;
    }

    Nothing answer(const FetchFile& request) {
        const fs::path path = path_from(request.path);
        const uint64_t hash = hash_bytes(bytes_of(to_send_.emplace(path).bytes()));
        if (request.unless == hash) {
            to_send_.reset();
        } else {
            folder_->keep(hash, path);
        }
        return {};
    }

    template <class Job>
    typename Job::Reply answer(const OnDevice<Job>& request) {
        LocalDevice& device = *devices_.at(request.device);
        if (!request.plan.empty()) device.set_plan(plan_ ? &*plan_ : &plan_.emplace(path_from(request.plan)));
        if constexpr (std::same_as<Job, Identify>) {
            return device.open();
        } else if constexpr (requires { device.run(request.job); }) {
            return device.run(request.job);
        } else {
            WorkStore store(path_text(root_), device.options().work_megabytes);
            return device.run(request.job, store);
        }
    }

    Nothing answer(const EndSession& /*request*/) {
        devices_.clear();
        plan_.reset();
        folder_.reset();
        has_ended_ = true;
        return {};
    }

private:
    fs::path root_;
    fs::path runner_;
    std::optional<HostFolder> folder_;
    std::optional<PlanFile> plan_;
    std::vector<std::unique_ptr<LocalDevice>> devices_;
    bool has_ended_ = false;

    // The files that go with the request that is being answered, and with its reply.
    std::optional<std::string> received_;
    std::optional<MappedFile> to_send_;
};

}  // namespace

void serve_as_host(const fs::path& folder, const fs::path& runner) {
    send_message(greeting(hash_bytes(bytes_of(MappedFile(runner).bytes()))));
    const Ticker pulse(std::chrono::seconds(1), send_sign_of_life);
    Inbox inbox([] { std::raise(SIGTERM); });
    for (HostService service(folder, runner); !service.has_ended();) {
        std::optional<Message> request = inbox.next();
        if (!request) return;
        service.serve(*std::move(request));
    }
}

}  // namespace vkbake::runners
