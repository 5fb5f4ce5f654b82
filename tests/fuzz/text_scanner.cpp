// libFuzzer target for the text scanner; text_fuzz.py builds and runs it.
//
// The input's last bytes choose a layout. Its text is scanned twice: whole with the fast path on, and in
// small pieces with it off. The two scans must find the same rows and the same error.
#include <fuzzer/FuzzedDataProvider.h>

#include <cmath>
#include <cstdlib>
#include <string>
#include <tuple>
#include <vector>

#include "text/sample.hpp"
#include "text/scanner.hpp"

using namespace dynppr::text;

namespace {

void require(bool holds) {
  if (!holds) std::abort();
}

Layout choose_layout(FuzzedDataProvider& input) {
  const auto below = [&](std::size_t limit) {
    return input.ConsumeIntegralInRange<std::size_t>(0, limit - 1);
  };
  const auto rarely = [&] { return below(4) == 3; };
  const auto column = [&] { return rarely() ? Column(below(4)) : std::nullopt; };
  Layout layout;
  layout.separator = input.PickValueInArray({"", ",", "\t", ";", "::", "-"});
  layout.width = below(5);
  layout.least_width = below(layout.width + 1);
  layout.weight = column();
  layout.time = column();
  layout.direction = column();
  layout.operation = column();
  layout.additions = {"+", "add"};
  layout.removals = {"-", "del"};
  if (rarely()) layout.weight_key = "weight";
  if (rarely()) layout.time_key = "t";
  layout.source = column().value_or(0);
  layout.target = column().value_or(1);
  for (bool* flag : {&layout.refuse_short_rows, &layout.any_width, &layout.text_labels, &layout.decimal_comma,
                     &layout.keep_negative, &layout.drop_missing, &layout.time_ends_row,
                     &layout.weight_is_event, &layout.updates, &layout.signed_have_columns, &layout.matrix}) {
    *flag = rarely();
  }
  if (rarely()) layout.header = "a,b";
  if (layout.matrix) {
    layout.matrix_rows = layout.matrix_columns = layout.matrix_entries = 9;
    layout.dense = rarely();
    if (rarely()) layout.below_diagonal = below(2);
  } else if (rarely()) {
    layout.source_prefix = "left:";
    layout.target_prefix = "right:";
  }
  return layout;
}

auto scan(const Layout& layout, std::string_view text, std::size_t piece) {
  std::vector<std::string> labels, times;
  ScannedRows all;
  const auto append = [](auto& to, const auto& from) { to.insert(to.end(), from.begin(), from.end()); };
  Scanner scanner(layout, [] {});
  for (std::size_t at = 0; at < text.size(); at += piece) {
    scanner.feed(text.substr(at, piece));
    for (bool finished = false; !finished;) {
      finished = scanner.scan(at + piece >= text.size());
      const ScannedRows& rows = scanner.rows();
      for (const std::int64_t end : rows.ends) {
        labels.emplace_back(scanner.uses_words() ? std::string(scanner.words()[end]) : std::to_string(end));
      }
      for (std::size_t i = 0; i < rows.times.size(); ++i) times.emplace_back(rows.times[i]);
      append(all.weights, rows.weights);
      append(all.undirected, rows.undirected);
      append(all.signs, rows.signs);
      append(all.lines, rows.lines);
      scanner.clear_rows();
      if (!finished) scanner.use_words();
    }
  }
  require(scanner.word_lines().size() == scanner.words().size());
  for (const double weight : all.weights) {
    require((weight >= 0 || layout.keep_negative) && std::abs(weight) <= layout.max_weight);
  }
  const Diagnostic error = scanner.error().value_or(Diagnostic{});
  return std::tuple(labels, times, all.weights, all.undirected, all.signs, all.lines, error.code, error.line,
                    scanner.line(), scanner.warnings().size());
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  FuzzedDataProvider input(data, size);
  Layout layout = choose_layout(input);
  const auto piece = input.ConsumeIntegralInRange<std::size_t>(1, 32);
  const std::string raw = input.ConsumeRemainingBytesAsString();
  std::string text(raw.size(), '\0');
  text.resize(unify_line_ends(raw, text.data()));
  require(text.find('\r') == std::string::npos);
  text += '\n';

  for (const SampleRow& row : sample_rows(text, layout.separator, layout.updates, 20)) {
    require(row.start < row.end && row.end <= text.size() && text[row.end - 1] == '\n');
  }
  const auto whole = scan(layout, text, text.size());
  layout.fast_path = false;
  require(whole == scan(layout, text, piece));
  return 0;
}
