#include "capture/capture_merger.hpp"

#include <algorithm>
#include <utility>

#include "capture/journal_reader.hpp"
#include "capture/layer/journal.hpp"
#include "capture/remedies.hpp"
#include "compiler/planner.hpp"
#include "io/encoding.hpp"
#include "io/failure.hpp"
#include "io/format.hpp"
#include "io/terminal.hpp"
#include "manifests/fossilize/archive.hpp"
#include "manifests/reading/sources.hpp"
#include "manifests/writing/manifest_writer.hpp"

namespace vkbake::capture {

using json::Value;
using manifests::Recording;
using plan::Kind;

namespace {

std::vector<fs::path> files_in(const fs::path& folder, std::string_view extension) {
    return fs::is_directory(folder) ? expand_folders({path_text(folder)}, extension, Depth::own_files)
                                    : std::vector<fs::path>();
}

std::string describe(const plan::Setup& setup) {
    return concat(quote(setup.application_name), " (engine ", quote(setup.engine_name), ", Vulkan ",
                  version_text(setup.api_version), ")");
}

// Each pipeline under both its own key and that of its canonical form.
plan::Draft with_canonical_forms(const plan::Draft& planned) {
    plan::Draft both = planned;
    manifests::Canonicalizer canonicalizer(planned, both);
    for (auto pipeline : planned.pipelines) {
        pipeline.key = canonicalizer.copy(Kind::pipeline, pipeline.key);
        both.pipelines.push_back(pipeline);
    }
    return both;
}

// Rewriting keeps every value, but not comments or layout.
Value read_for_rewriting(const fs::path& file) {
    const std::string text = read_file(file);
    Value root = json::parse(decode_text(text));
    if (root.pretty() != text) {
        fs::path copy = path_from(path_text(file) + ".bak");
        for (int number = 2; fs::exists(copy); ++number) copy = path_from(concat(path_text(file), ".bak", number));
        write_file(copy, text);
        warn(concat(path_text(file), " was edited by hand, and loses its comments and layout; ", path_text(copy),
                    " keeps them"));
    }
    return root;
}

}  // namespace

void CaptureMerger::add(const std::string& source, const Recording& recording, const plan::Draft& objects) {
    std::set<std::string> warnings(recording.warnings.begin(), recording.warnings.end());
    manifests::Canonicalizer canonicalizer(objects, objects_);
    for (Recording::Pipeline pipeline : recording.pipelines) {
        const plan::Key original = std::exchange(pipeline.key, canonicalizer.copy(Kind::pipeline, pipeline.key));
        if (pipeline.key == 0) {
            warnings.insert(
                concat("the pipeline ", hex(original), " was left out: it is malformed, or a part of it is missing"));
            continue;
        }
        for (const uint64_t type : pipeline.unknown_structs) {
            warnings.insert(concat("this build cannot record ", plan::struct_names({type}),
                                   ", so the pipelines with it are inexact"));
        }
        const auto [index, is_new] = indices_.try_emplace(pipeline.key, pipelines_.size());
        if (is_new) pipelines_.push_back(pipeline);
        // A miss in any process is a miss.
        Recording::Pipeline& kept = pipelines_[index->second];
        if (!kept.feedback || (pipeline.feedback && pipeline.feedback->flags < kept.feedback->flags))
            kept.feedback = pipeline.feedback;
        kept.unknown_structs.merge(pipeline.unknown_structs);
        kept.ignored.merge(pipeline.ignored);
    }
    for (const auto& [noun, count] : recording.unrecorded) unrecorded_[noun] += count;
    if (recording.setup && !recording.pipelines.empty())
        sources_.push_back({source, *recording.setup, recording.pipelines.size()});
    for (const std::string& warning : warnings) warn(concat(source, ": ", warning));
}

void CaptureMerger::add_files(const std::vector<fs::path>& paths) {
    std::vector<fs::path> archives;
    for (const fs::path& path : paths) {
        if (fs::is_directory(path)) {
            add_files(journals_in(path));
            std::ranges::copy(files_in(path, ".foz"), std::back_inserter(archives));
        } else if (is_journal(path)) {
            const Recording recording = read_journal(path);
            add(path_text(path), recording, recording.objects);
        } else {
            archives.push_back(path);
        }
    }
    plan::Draft objects;
    for (size_t i = 0; const Recording& recording : manifests::fossilize::read_archives(archives, objects)) {
        add(path_text(archives[i++]), recording, objects);
    }
    has_archives_ = has_archives_ || !archives.empty();
}

uint64_t CaptureMerger::shader_object_count() const {
    const auto found = unrecorded_.find(std::string(layer::shader_object_noun));
    return found == unrecorded_.end() ? 0 : found->second;
}

std::string CaptureMerger::unrecorded_text() const {
    std::vector<std::string> parts;
    for (const auto& [noun, count] : unrecorded_) {
        parts.push_back(count_of(count, noun) + (noun == layer::shader_object_noun
                                                     ? ", which no pipeline cache can hold"
                                                     : ", which vkbake cannot record"));
    }
    return join(parts, ", and ");
}

plan::Setup CaptureMerger::choose_setup() const {
    // By sources, and then by pipelines, so that a probe's device does not outvote the real one.
    std::map<std::string, std::pair<size_t, size_t>> votes;
    for (const Source& source : sources_) {
        auto& [count, pipeline_count] = votes[source.setup.encode()];
        ++count;
        pipeline_count += source.pipeline_count;
    }
    // With no application info, Fossilize's replayer too takes the latest Vulkan.
    plan::Setup setup{.api_version = VK_API_VERSION_1_3};
    const auto winner = std::ranges::max_element(votes, {}, [](const auto& vote) { return vote.second; });
    if (winner != votes.end()) setup.decode(winner->first);
    if (votes.size() > 1) {
        const auto other = std::ranges::find_if(
            sources_, [&](const Source& source) { return source.setup.encode() != winner->first; });
        warn(concat("the inputs disagree on the application or its device, so the commonest is used: ", describe(setup),
                    ", in ", winner->second.first, " of ", sources_.size(), ". One that differs is ", other->name,
                    ", with ", describe(other->setup)));
    }
    setup.infer_features = has_archives_;
    return setup;
}

void CaptureMerger::write(const fs::path& folder, const std::string& name) const {
    if (const char* fault = name.empty() ? nullptr : file_name_fault(name)) throw Failure(concat("--name: ", fault));
    const fs::path file = folder / manifests::manifest_file_name;
    const bool exists = fs::exists(file);
    const plan::Draft planned = exists ? compiler::require_plan(file).draft : plan::Draft();
    const plan::Draft existing = with_canonical_forms(planned);

    plan::Setup setup = choose_setup();
    setup.name = safe_file_name(
        setup.application_name.empty() ? "capture" : path_text(path_from(setup.application_name).filename()));
    if (exists) {
        // A journal has the whole set-up as it is today. An archive has less than the manifest does.
        if (has_archives_ || sources_.empty()) setup = existing.setup;
        setup.name = existing.setup.name;
        setup.infer_features = has_archives_ || existing.setup.infer_features;
        setup.inferred = existing.setup.inferred;
        if (setup.encode() != existing.setup.encode())
            warn("the application info or the device has changed, and the manifest now has the new one");
    }
    if (!name.empty()) setup.name = name;
    if (!setup.unknown_structs.empty()) warn(setup.unknown_structs_text());
    if (!unrecorded_.empty()) warn("the program also created " + unrecorded_text());

    const auto is_new = [&](const Recording::Pipeline& pipeline) { return !existing.objects.contains(pipeline.key); };
    size_t added = 0;
    if (setup.encode() != existing.setup.encode() || std::ranges::any_of(pipelines_, is_new)) {
        manifests::ManifestWriter writer(objects_, exists ? read_for_rewriting(file) : Value(), existing);
        writer.set_setup(setup);
        // In the order of first use, and after all that the manifest has. An archive's order says nothing.
        int32_t priority = 0;
        for (const auto& pipeline : planned.pipelines) priority = std::min(priority, pipeline.priority);
        for (const Recording::Pipeline& pipeline : pipelines_) {
            if (is_new(pipeline) && priority > INT32_MIN) --priority;
            Value extra;
            if (!pipeline.unknown_structs.empty())
                extra.add("unknownStructs", Value::array_of(pipeline.unknown_structs));
            if (writer.add_pipeline({.name = objects_.objects.at(pipeline.key).name,
                                     .key = pipeline.key,
                                     .priority = has_archives_ ? 0 : priority},
                                    extra))
                ++added;
        }
        writer.write(folder);

        // A driver took a journal's pipelines as they are. An archive's may be from any device, with any set-up.
        uint32_t highest_version = has_archives_ ? setup.api_version : UINT32_MAX;
        for (const Source& source : sources_) highest_version = std::max(highest_version, source.setup.api_version);
        make_buildable(file, highest_version);
    }
    print(concat(path_text(file), ": ", count_of(planned.pipelines.size() + added, "pipeline"),
                 exists ? concat(", ", added, " new") : ""));
}

std::vector<fs::path> journals_in(const fs::path& folder) {
    return files_in(folder, layer::journal_extension);
}

}  // namespace vkbake::capture
