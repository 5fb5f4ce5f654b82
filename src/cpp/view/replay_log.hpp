#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <new>
#include <span>

#include "base/platform.hpp"
#include "view/event_log.hpp"

namespace dynppr {

// Keeps the latest forward events for vectors that subscribe to nothing, and replay what they have missed
// when they are next read. An update costs the same however many such vectors there are. Events are kept
// only while a client may still want them.
class ReplayLog {
 public:
  enum class Client : std::uint8_t { kCache, kDegreePageRanks };

  // The number that the next event will get. Events that are not kept count too.
  [[nodiscard]] std::uint64_t end() const { return log_.end(); }
  [[nodiscard]] bool has_since(std::uint64_t number) const { return log_.has_since(number); }
  [[nodiscard]] std::span<const Event> since(std::uint64_t number) const { return log_.since(number); }

  // A vector that is current now will want the events if at most `lag` follow. Different clients may call
  // this at the same time.
  void keep(Client client, std::size_t lag) noexcept {
    Claim& claim = claims_[static_cast<std::size_t>(client)];
    claim = {.until = std::max(claim.until, end() + lag), .longest_lag = std::max(claim.longest_lag, lag)};
  }
  [[nodiscard]] bool is_wanted() const { return end() < claims_[0].until || end() < claims_[1].until; }
  [[nodiscard]] std::size_t longest_lag(Client client) const { return claim_of(client).longest_lag; }

  // The longest lag that the log can serve with so much memory.
  static std::size_t lag_within(std::size_t bytes) { return bytes / (kCapacityPerLag * sizeof(Event)); }
  // The part of its memory that it would take for this client only.
  [[nodiscard]] std::size_t bytes(Client client) const {
    if (end() > claim_of(client).until) return 0;
    return std::min(log_.capacity(), kCapacityPerLag * longest_lag(client)) * sizeof(Event);
  }

  // Drops all events, so that no vector that is current now can catch up.
  void skip() noexcept {
    log_.skip();
    claims_ = {};
  }

  // It is an audience, as in event_rules.hpp. Each vector picks its own events when it replays them.
  static bool has_estimates_at(Id /*u*/) { return true; }
  bool send_to_estimates(const Event& event) noexcept {
    append(event);
    return true;
  }
  void attach(const Event& event) noexcept { append(event); }
  void send_to_residuals(const Event& event) noexcept { append(event); }
  void send_to_global(const Event& event) noexcept { append(event); }

 private:
  struct Claim {
    std::uint64_t until = 0;  // An event's number.
    std::size_t longest_lag = 0;
  };

  // A full log drops its older half, so each event is moved at most once.
  static constexpr std::size_t kCapacityPerLag = 2;
  static constexpr std::size_t kLeastGrowth = 64;  // Spares a short log many small allocations.

  [[nodiscard]] const Claim& claim_of(Client client) const {
    return claims_[static_cast<std::size_t>(client)];
  }

  // If memory runs out, it drops all events.
  void append(const Event& event) noexcept {
    if (is_wanted() && (!log_.is_full() || make_room())) {
      log_.append(event);
    } else {
      skip();
    }
  }

  DYNPPR_NOINLINE bool make_room() noexcept {
    const std::size_t lag = std::max(claims_[0].longest_lag, claims_[1].longest_lag);
    try {
      if (log_.capacity() >= kCapacityPerLag * lag) {
        log_.drop_before(end() - lag);
      } else {
        log_.raise_capacity(std::min((2 * log_.capacity()) + kLeastGrowth, kCapacityPerLag * lag));
      }
    } catch (const std::bad_alloc&) {
      return false;
    }
    return true;
  }

  EventLog log_;
  std::array<Claim, 2> claims_;  // By client.
};

}  // namespace dynppr
