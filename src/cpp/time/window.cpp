#include "time/window.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <new>
#include <utility>

namespace dynppr {

// Records.

// Its edge lost an end while the rows added up to nothing, so nothing told it of that.
bool Window::is_void(const Record& record) const {
  if (!record.is_absent || removals_.empty()) return false;
  const auto was_removed = [&](Id u) {
    const auto found = removals_.find(u);
    return found != removals_.end() && record.first < found->second;
  };
  return was_removed(record.edge.u) || was_removed(record.edge.v);
}

void Window::clear_rows(Record& record) const noexcept {
  record.first = record.last = kNone;
  record.rows = 0;
  record.epoch = decay_.epoch();
  record.is_set = false;
  record.sum = {};
}

void Window::touch(Position position) {
  Record& record = records_[position];
  if (record.is_touched) return;
  make_room(touched_, touched_.size() + 1);
  untouched_.push_back(record);
  touched_.push_back(position);
  record.is_touched = true;
  if (is_void(record)) {
    clear_rows(record);
    record.base = 0;
  } else if (record.epoch != decay_.epoch()) {
    record.sum.invalidate();
  }
}

Window::Position Window::create(Edge edge) {
  index_.reserve_one();
  if (free_ == kNone) {
    if (records_.size() == kMostPositions) throw std::bad_alloc();
    records_.emplace_back();
    free_ = static_cast<Position>(records_.size() - 1);
  }
  const Record fresh{.edge = edge, .epoch = decay_.epoch(), .sum = {}};
  make_room(touched_, touched_.size() + 1);
  untouched_.push_back(fresh);
  const Position position = std::exchange(free_, records_[free_].last);
  if (free_ != kNone) dynppr::prefetch(&records_[free_]);
  touched_.push_back(position);
  records_[position] = fresh;
  records_[position].is_touched = true;
  index_.insert(edge, position);
  return position;
}

void Window::release(Position position) noexcept {
  index_.erase(records_[position].edge, position);
  records_[position] = {.last = std::exchange(free_, position), .sum = {}};
}

// Rows.

bool Window::is_live(Position at) const {
  const Row& row = rows_[at];
  return at >= records_[row.record].first && !has_expired(row.time);
}

void Window::append(Position position, double weight, double time) {
  if (rows_.size() == kMostPositions) throw InvalidParameter("a window can hold at most a billion rows");
  Record& record = records_[position];
  const auto at = static_cast<Position>(rows_.size());
  const bool is_late = time < progress_.latest_row;
  rows_.push_back(
      {.time = time, .weight = weight, .record = position, .is_late = is_late, .previous = record.last});
  if (is_late) {
    late_.push_back({.time = time, .row = at});
    std::push_heap(late_.begin(), late_.end());
  } else {
    progress_.latest_row = time;
  }
  has_negative_rows_ |= weight < 0;
  if (record.rows++ == 0) record.first = at;
  record.last = at;
  record.sum.add(decay_.stored(weight, time));
}

void Window::remove(Edge edge) {
  Record& record = records_[touch(edge, [](Edge /*edge*/) { return 0.0; })];
  clear_rows(record);
  record.base = 0;
}

// Only negative amounts or decay can leave live rows without an edge.
void Window::remove_nodes(std::span<const Id> nodes) {
  if (live_rows_ == 0 || !(has_negative_rows_ || decay_.is_on())) return;
  for (const Id u : nodes) removals_.try_emplace(u, 0);
  removed_nodes_ = nodes;
}

DYNPPR_INLINE void Window::expire(Position at) {
  const Row& row = rows_[at];
  Record& record = records_[row.record];
  if (at < record.first) return;
  touch(Position{row.record});
  if (expired_edges_ != nullptr && (record.rows == 1 || (record.rows > 1 && !record.is_absent)))
    expired_edges_->push_back(record.edge);
  if (record.rows <= 1) {
    clear_rows(record);
    return;
  }
  --record.rows;
  if (at == record.first) record.is_set = false;
  record.sum.remove(decay_.stored(row.weight, row.time));
}

double Window::cutoff(double now, double span) {
  // The power of ten that turns both into whole numbers of up to 51 bits, if they are short decimals.
  constexpr std::array kPowers{1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8, 1e9,
                               1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18};
  const int bits =
      static_cast<int>(std::bit_cast<std::uint64_t>(std::max(std::abs(now), span)) >> 52U) - 1022;
  double latest = now - span;
  if (bits < 48) {
    const double scale = kPowers[std::min<std::size_t>((51 - bits) * 3 / 10, kPowers.size() - 1)];
    constexpr double kRounder = 0x1.8p52;  // Adding it leaves no fraction.
    const double whole_now = ((now * scale) + kRounder) - kRounder;
    const double whole_span = ((span * scale) + kRounder) - kRounder;
    if (whole_now / scale == now && whole_span / scale == span) latest = (whole_now - whole_span) / scale;
  }
  return latest < now ? latest : std::nextafter(now, -HUGE_VAL);
}

std::size_t Window::count_due_edges(double now) const {
  const double latest = cutoff(now, span_);
  std::size_t count = 0;
  for (const Record& record : records_) {
    if (record.rows == 0 || record.is_absent || record.base != 0) continue;
    const Position first = std::max(record.first, progress_.head);
    Position at = record.last;
    while (at != kNone && at >= first && rows_[at].time <= latest) at = rows_[at].previous;
    count += at == kNone || at < first ? 1 : 0;
  }
  return count;
}

// A late row is earlier than the row in order that came before it, so it has expired when `head` passes it.
void Window::advance(double now, InterruptCheck& interrupt) {
  progress_.cutoff = std::max(progress_.cutoff, cutoff(now, span_));
  while (!late_.empty() && has_expired(late_.front().time)) {
    expired_late_.push_back(late_.front());
    std::pop_heap(late_.begin(), late_.end());
    late_.pop_back();
    expire(expired_late_.back().row);
    interrupt.tick(8);
  }
  for (Position& head = progress_.head; head < rows_.size() && has_expired(rows_[head].time); ++head) {
    if (head + kAhead < rows_.size()) dynppr::prefetch(&records_[rows_[head + kAhead].record]);
    if (!rows_[head].is_late) expire(head);
    interrupt.tick(2);
  }
}

// Sums.

void Window::sum_afresh(Record& record, InterruptCheck& interrupt) {
  record.sum = {};
  record.epoch = decay_.epoch();
  const Position first = std::max(record.first, progress_.head);
  for (Position at = record.last; at != kNone && at >= first; at = rows_[at].previous) {
    const Row& row = rows_[at];
    if (!has_expired(row.time)) record.sum.add(decay_.stored(row.weight, row.time));
    interrupt.tick(1);
  }
}

double Window::sum(std::uint32_t handle, InterruptCheck& interrupt) {
  Record& record = records_[handle];
  if (!record.sum.is_accurate()) sum_afresh(record, interrupt);
  RowSum total = record.sum;
  if (record.base != 0 && !record.is_set) total.add(decay_.stored(record.base, decay_.state().first_time));
  return total.value(decay_.tolerance());
}

// The expiry of a negative amount can't be refused, so a sum that it takes out of range is cut back.
void Window::list_changes(BlockVector<Edge>& edges, BlockVector<double>& weights, InterruptCheck& interrupt) {
  const double ceiling = std::min(decay_.ceiling(), kMaxStoredWeight);
  edges.reserve(touched_.size());
  weights.reserve(touched_.size());
  for (std::size_t i = 0; i < touched_.size(); ++i) {
    if (i + kAhead < touched_.size()) dynppr::prefetch(&records_[touched_[i + kAhead]]);
    const double total = sum(touched_[i], interrupt);
    Record& record = records_[touched_[i]];
    record.is_absent = !(total >= decay_.floor());  // A forged snapshot can make it NaN.
    edges.push_back(record.edge);
    weights.push_back(record.is_absent ? 0 : std::min(total, ceiling));
    interrupt.tick(2);
  }
}

// The end of a batch.

void Window::release_unused() noexcept {
  for (std::size_t i = 0; i < touched_.size(); ++i) {
    if (i + kAhead < touched_.size()) index_.prefetch(untouched_[i + kAhead].edge);
    Record& record = records_[touched_[i]];
    record.is_touched = false;
    if (record.rows == 0) release(touched_[i]);
  }
  clear_scratch(touched_);
  clear_scratch(untouched_);
  clear_scratch(expired_late_);
  removed_nodes_ = {};
}

void Window::commit() noexcept {
  for (std::size_t i = 0; i < touched_.size(); ++i)
    live_rows_ = live_rows_ + records_[touched_[i]].rows - untouched_[i].rows;
  for (const Id u : removed_nodes_) removals_.find(u)->second = static_cast<Position>(rows_.size());
  release_unused();
  if (rows_.size() > (2 * live_rows_) + (records_.size() / 8) + 64) compact();
  progress_.rows = static_cast<Position>(rows_.size());
  committed_ = progress_;
}

void Window::roll_back() noexcept {
  for (std::size_t i = 0; i < touched_.size(); ++i) records_[touched_[i]] = untouched_[i];
  progress_ = committed_;
  rows_.resize(progress_.rows);
  // The heap ends up as large as it was, so it has the room.
  const auto is_new = [&](const LateRow& late) { return late.row >= progress_.rows; };
  if (std::erase_if(late_, is_new) != 0 || !expired_late_.empty()) {
    std::erase_if(expired_late_, is_new);
    late_.insert(late_.end(), expired_late_.begin(), expired_late_.end());
    std::make_heap(late_.begin(), late_.end());
  }
  release_unused();
}

// Moves the live rows to the front. Taking rows out makes no other row late, so the heap has the room.
void Window::compact() noexcept {
  for (Position position = 0; position < records_.size(); ++position) {
    Record& record = records_[position];
    if (record.rows == 0) continue;
    record.last = kNone;
    if (!is_void(record)) continue;
    live_rows_ -= record.rows;
    release(position);
  }
  removals_.clear();
  has_negative_rows_ = false;
  late_.clear();
  progress_.latest_row = -HUGE_VAL;
  Position kept = 0;
  for (Position at = std::exchange(progress_.head, 0); at < rows_.size(); ++at) {
    if (at + kAhead < rows_.size()) dynppr::prefetch(&records_[rows_[at + kAhead].record]);
    if (!is_live(at)) continue;
    Row row = rows_[at];
    Record& record = records_[row.record];
    if (record.last == kNone) record.first = kept;
    row.previous = std::exchange(record.last, kept);
    row.is_late = row.time < progress_.latest_row;
    if (row.is_late) late_.push_back({.time = row.time, .row = kept});
    progress_.latest_row = std::max(progress_.latest_row, row.time);
    has_negative_rows_ |= row.weight < 0;
    rows_[kept++] = row;
  }
  rows_.resize(kept);
  std::make_heap(late_.begin(), late_.end());
  if (kept != 0) return;
  BlockVector<Row>().swap(rows_);
  BlockVector<LateRow>().swap(late_);
  BlockVector<Record>().swap(records_);
  index_ = {};
  free_ = kNone;
}

// Snapshots.

Window::Contents Window::contents() const {
  Contents contents;
  contents.rows.reserve(live_rows_);
  std::vector<Position> saved_as(records_.size(), kNone);
  for (Position at = progress_.head; at < rows_.size(); ++at) {
    const Row& row = rows_[at];
    const Record& record = records_[row.record];
    if (!is_live(at) || is_void(record)) continue;
    if (saved_as[row.record] == kNone) {
      saved_as[row.record] = static_cast<Position>(contents.edges.size());
      contents.edges.push_back({.edge = record.edge, .base = record.base, .is_set = record.is_set});
    }
    contents.rows.push_back({.edge = saved_as[row.record], .time = row.time, .weight = row.weight});
  }
  return contents;
}

bool Window::restore(const Contents& contents, double now, InterruptCheck& interrupt) {
  progress_.cutoff = cutoff(now, span_);
  for (const auto& [edge, base, is_set] : contents.edges) {
    if (find(ordered(edge)) != kNone) return false;
    Record& record = records_[create(ordered(edge))];
    record.base = base;
    record.is_set = is_set;
    record.is_absent = graph_.weight(edge.u, edge.v) == 0;
    interrupt.tick(8);
  }
  for (const auto& [edge, time, weight] : contents.rows) {
    if (has_expired(time)) progress_.cutoff = std::nextafter(time, -HUGE_VAL);  // Until the next batch.
    append(edge, weight, time);
    interrupt.tick(4);
  }
  commit();
  return true;
}

}  // namespace dynppr
