// libFuzzer target for the snapshot parser; snapshot_fuzz.py runs it.
//
// An input is loaded as a file, and again as the content of frames with true checksums, as a forger
// would make them. Whatever loads is then read, changed and saved, which must not crash or hang.
#include <cstdlib>
#include <vector>

#include "snapshot/snapshot.hpp"

using namespace dynppr;

namespace {

struct TooLong {};

void read_all(Engine& engine, const std::vector<Serial>& groups) {
  Tracker& tracker = engine.tracker();
  for (const Serial serial : groups) {
    if (!tracker.is_open(serial, 0)) continue;
    Group& group = tracker.group(serial);
    if (group.reports_moves()) tracker.take_moved(group);
    for (const auto& [member, tracked] : group.members) {
      Scores& vector = *tracker.read(group, member).scores();
      vector.top({.k = 1, .among = {}, .exclude = {}, .exclude_neighbors = true, .repeats = true});
      for (const Id u : vector.nonzero().nodes) {
        if (u >= engine.graph().id_limit() || !(vector.score(u) >= 0)) std::abort();
      }
    }
  }
}

void use(Engine& engine, const std::vector<Serial>& groups) {
  read_all(engine, groups);
  const Id fresh = engine.graph().id_limit();
  for (Id u = 0; u < std::min<Id>(fresh, 3); ++u) {
    if (!engine.graph().out(u).empty()) engine.set_edge({u, engine.graph().out(u).ids().front()}, 0);
    engine.set_edge({u, fresh}, u + 1);
  }
  read_all(engine, groups);
  if (fresh > 1) engine.remove_nodes(std::vector<Id>{1});
  read_all(engine, groups);
  for (const Serial serial : groups) {
    if (engine.is_open(serial, 0)) save_snapshot(engine, [](Bytes /*bytes*/) {}, {}, {&serial, 1});
  }
}

void load_and_use(Bytes file) {
  // A tiny teleport is slow by right, so work that can still be interrupted is cut short and is no finding.
  int checks_left = 8;
  Engine engine(false, [&] {
    if (--checks_left < 0) throw TooLong();
  });
  try {
    use(engine, load_snapshot(engine, source_of(file)).groups);
  } catch (const Malformed&) {         // NOLINT(bugprone-empty-catch)
  } catch (const InvalidParameter&) {  // NOLINT(bugprone-empty-catch)
  } catch (const TooLong&) {           // NOLINT(bugprone-empty-catch)
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const Bytes input(data, size);
  load_and_use(input);

  std::vector<std::uint8_t> file;
  FrameWriter frames([&](Bytes bytes) { file.insert(file.end(), bytes.begin(), bytes.end()); });
  // In two frames, so that some number straddles them.
  for (const Bytes part : {input.first(size / 2), input.subspan(size / 2)}) {
    if (!part.empty()) frames.write(part);
  }
  frames.write({});
  load_and_use(file);
  return 0;
}
