// One launch of a game on the paper driver, whose pipelines go through a CacheRouter.
// Pipelines whose numbers differ only in the last digit have the same shaders, and so one key.
#pragma once

#include <gtest/gtest.h>

#include <list>

#include "runtime/plan/player/cache_router.hpp"
#include "tests/support/paper_driver.hpp"
#include "tests/support/scratch.hpp"

namespace vkbake::tests::paper {

struct Habits {
    enum class Feedback : uint8_t { honest, never_hit, always_hit, none };

    bool can_refuse = true;
    Feedback feedback = Feedback::honest;
    Entries* own_cache = nullptr;  // The driver's own, which outlasts a launch.
    bool repeats_all = false;      // A cache that is used gets all that the process has compiled.
    bool grows = false;            // Each pipeline has one more entry than the last, which no other shares.
    uint64_t max_size = 0;
};

struct Shipped {
    std::vector<Entries> pieces{};
    Entries whole{};
    uint64_t release = 1;
    Entries unlisted{};  // In every piece, with no key.
};

// From 1000 on, the hundreds share shaders and differ in their constants.
inline plan::CodeKey key_of(int pipeline) {
    return {.by_code = Hasher().add(static_cast<uint64_t>(pipeline / 10)).value(),
            .shaders_alone =
                Hasher().add("shaders").add(static_cast<uint64_t>(pipeline / (pipeline < 1000 ? 10 : 100))).value(),
            .lacks_identifier = true,
            .has_code = true};
}

inline plan::Piece piece_of(const Entries& entries) {
    plan::Piece piece{blob_of(entries)};
    for (const int entry : entries)
        piece.keys.insert(piece.keys.end(), {key_of(entry).exact()[0], key_of(entry).fallback()});
    return piece;
}

inline std::string file_of(const Shipped& shipped) {
    plan::PieceSet set;
    for (Entries entries : shipped.pieces) {
        plan::Piece& piece = set.pieces.emplace_back(piece_of(entries));
        entries.merge(Entries(shipped.unlisted));
        piece.blob = blob_of(entries);
    }
    loader::Envelope envelope;
    const std::string payload = set.encode(envelope);
    return std::string(text_of(loader::encode_header(envelope))) + payload;
}

// Every entry of every save in a folder, as often as it is there.
inline std::multiset<int> saved_in(const std::string& folder) {
    std::multiset<int> all;
    for (const fs::path& path : files_in(folder, ".vksave")) {
        const std::string bytes = slurp(path);
        const loader::Source source(bytes_of(bytes));
        loader::Envelope envelope;
        plan::PieceSet set;
        EXPECT_TRUE(loader::read_header(source, envelope).ok());
        if (!envelope.is_in_pieces) set.pieces.push_back({bytes.substr(loader::envelope_header_size)});
        EXPECT_TRUE(!envelope.is_in_pieces || set.add_from(source, envelope).ok());
        for (const plan::Piece& piece : set.pieces) all.merge(entries_in(piece.blob));
    }
    return all;
}

class Launch {
public:
    Launch(const std::string& saves, const Shipped& shipped, const Habits& habits = {},
           const loader::Driver& functions = driver())
        : session({.maxCacheSize = habits.max_size, .pSaveFolder = saves.c_str()}, functions),
          router(session, (habits.can_refuse ? plan::refusal : 0) | plan::pipeline_feedback),
          file(file_of(shipped)),
          habits_(habits) {
        session.defers_pieces = true;
        session.has_loaded_data = !shipped.whole.empty();
        EXPECT_TRUE(session.shared.create(session.driver, bytes_of(blob_of(shipped.whole))).ok());
        if (!shipped.pieces.empty()) {
            EXPECT_TRUE(
                loader::read_header(session.deferred_pieces.emplace(bytes_of(file)), session.shipped_envelope).ok());
            session.report.use_shipped("shipped", "", session.shipped_envelope, {});
        }
        router.open(shipped.release);
    }
    Launch(const Launch&) = delete;
    Launch& operator=(const Launch&) = delete;
    ~Launch() { EXPECT_EQ(live_pipelines_, 0); }

    plan::Attempt create(int pipeline, VkPipelineCache own = VK_NULL_HANDLE, bool may_compile = true) {
        const plan::Subject subject{plan::PipelineKind::compute, std::bind_front(&Launch::drive, this, pipeline),
                                    [this](VkPipeline /*pipeline*/) { --live_pipelines_; }};
        const plan::Attempt attempt = router.routed(subject, key_of(pipeline), own).create(VK_NULL_HANDLE, may_compile);
        if (attempt.pipeline) --live_pipelines_;
        return attempt;
    }
    // Gives how often the driver has compiled for them.
    int create_all(const Entries& pipelines) {
        const int before = compiles;
        for (const int pipeline : pipelines) EXPECT_TRUE(create(pipeline).succeeded());
        return compiles - before;
    }

    VkbakeResult save(const Entries& planned = {}) {
        const std::optional<loader::Status> status = router.save([&] {
            plan::KeySet keys;
            for (const int pipeline : planned) keys.insert(key_of(pipeline).exact()[0]);
            return keys;
        });
        return status ? status->code : loader::save(session);
    }

    VkPipelineCache new_cache(const Entries& entries = {}) {
        EXPECT_TRUE(own_caches_.emplace_back().create(session.driver, bytes_of(blob_of(entries))).ok());
        return own_caches_.back().handle();
    }

    loader::Session session;
    plan::CacheRouter router;
    std::string file;
    std::atomic<int> compiles = 0;

private:
    plan::Attempt drive(int pipeline, VkPipelineCache cache, bool may_compile) {
        EXPECT_TRUE(may_compile || habits_.can_refuse);
        const bool is_hit = entries_of(cache).contains(pipeline);
        if (!is_hit && !(habits_.own_cache && habits_.own_cache->contains(pipeline))) {
            if (!may_compile) return {.result = VK_PIPELINE_COMPILE_REQUIRED};
            ++compiles;
            if (habits_.own_cache) habits_.own_cache->insert(pipeline);
            for (int part = 1; habits_.grows && part < compiles; ++part)
                entries_of(cache).insert(-100 * pipeline - part);
            if (habits_.repeats_all) all_compiled_.insert(pipeline);
        }
        if (!is_hit) entries_of(cache).insert(pipeline);
        if (habits_.repeats_all) entries_of(cache).merge(Entries(all_compiled_));

        ++live_pipelines_;
        plan::Attempt attempt{.pipeline = reinterpret_cast<VkPipeline>(this)};
        using enum Habits::Feedback;
        if (habits_.feedback != none)
            attempt.note(plan::pipeline_feedback, habits_.feedback == honest ? is_hit : habits_.feedback == always_hit);
        return attempt;
    }

    const Habits habits_;
    Entries all_compiled_;
    std::atomic<int> live_pipelines_ = 0;
    std::list<loader::DriverCache> own_caches_;
};

}  // namespace vkbake::tests::paper
