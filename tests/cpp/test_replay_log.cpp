#include <doctest/doctest.h>

#include "view/replay_log.hpp"

namespace dynppr {
namespace {

using Client = ReplayLog::Client;

void append_events(ReplayLog& log, Id count) {
  for (Id u = 0; u < count; ++u) log.send_to_residuals({.kind = Event::Kind::kRecheck, .node = u});
}

TEST_CASE("a replay log keeps events for as long as either client wants them") {
  ReplayLog log;
  const std::uint64_t start = log.end();
  log.keep(Client::kCache, 10);
  log.keep(Client::kDegreePageRanks, 1000);

  append_events(log, 10);
  CHECK(log.bytes(Client::kCache) == 20 * sizeof(Event));
  append_events(log, 990);
  CHECK(log.bytes(Client::kCache) == 0);
  REQUIRE(log.has_since(start));
  CHECK(log.since(start).size() == 1000);

  append_events(log, 1);
  CHECK(log.end() == start + 1001);
  CHECK_FALSE(log.has_since(start + 1000));
}

TEST_CASE("a replay log that is read regularly drops only what its client has seen") {
  ReplayLog log;
  for (int round = 0; round < 20; ++round) {
    const std::uint64_t seen = log.end();
    log.keep(Client::kCache, 100);
    append_events(log, 77);
    REQUIRE(log.has_since(seen));
    CHECK(log.since(seen).front().node == 0);
    CHECK(log.since(seen).back().node == 76);
    CHECK_FALSE(log.has_since(log.end() - 201));
  }
}

}  // namespace
}  // namespace dynppr
