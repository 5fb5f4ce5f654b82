// The threads that bring vectors up to date. Each takes whole vectors, and a vector's work depends
// on nothing but its own mail, so results are the same for any number of threads.
//
// Helper threads live for one call, and start only once it proves long. No thread outlives a call,
// so a forked child has none to miss.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "engine/post_office.hpp"
#include "push/workspace.hpp"

namespace dynppr {

class Crew {
 public:
  Crew(const Graph& graph, const Levels& levels, PostOffice& post);

  void set_threads(std::size_t threads);

  // The calling thread's.
  Workspace& workspace() { return workers_.front()->space; }

  // Reads the mail of these tickets, or builds their vectors, and leaves the result in each inbox's state.
  void run(std::span<const Ticket> jobs);

 private:
  struct Worker {
    Worker(const Graph& graph, const Levels& levels) : space(graph, levels) {}

    Workspace space;
    std::vector<Link> links;  // Not yet in the index.
  };
  struct Shift;

  std::span<const Ticket> claim(Shift& shift);
  void work_on(Worker& worker, std::span<const Ticket> jobs, Shift& shift);
  void build(Worker& worker, Ticket ticket);
  void catch_up(Worker& worker, std::span<const Ticket> jobs);
  void hand_in(Worker& worker, Shift& shift) noexcept;
  void work_together(Shift& shift);

  PostOffice& post_;
  std::size_t threads_ = 1;
  std::vector<std::unique_ptr<Worker>> workers_;
};

}  // namespace dynppr
