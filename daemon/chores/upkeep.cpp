#include "daemon/chores/upkeep.hpp"

#include <unistd.h>

#include <algorithm>
#include <filesystem>

#include "daemon/log.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/base/waiting.hpp"
#include "digestry/index/journal/alerts.hpp"
#include "digestry/index/journal/followers.hpp"
#include "digestry/operations/admin/checkpoint.hpp"
#include "digestry/text/unicode.hpp"
#include "digestry/tree/disk/directory.hpp"
#include "digestry/tree/disk/file_stamp.hpp"

namespace digestry::daemon {
namespace {

constexpr Duration longest_upkeep_pause = std::chrono::minutes{1};
constexpr Duration pause_after_failed_upkeep = std::chrono::hours{1};

// A time in the future means that the clock was set back.
bool is_older(std::optional<Timestamp> time, Duration age) {
  return !time || *time <= now() - age || *time > now() + age;
}

// Each is named HOST-ROW.json, and has to extend the one before it.
class CheckpointFolder {
 public:
  CheckpointFolder(const CheckpointSettings& settings, const std::string& host)
      : m_settings(settings), m_prefix(host + "-") {}

  void sign_if_due(api::Service& service) const {
    const std::optional<std::string> last = latest();
    if (last && !is_older(FileStamp::following(*last).modified, m_settings.interval)) {
      return;
    }
    api::CheckpointAnswer answer =
        service.ask(api::CheckpointRequest{.previous = last ? std::optional(read(*last)) : std::nullopt});
    const bool is_pruned_past = last && answer.verdict == Agreement::unknown;
    const std::optional<index::Fault> fault = answer.fault;
    if (is_pruned_past) {
      answer = service.ask(api::CheckpointRequest());
    }
    if (answer.fault) {
      throw Error(Failure::damaged, "{}: {}", answer.fault->place, answer.fault->cause);
    }
    const AbsolutePath file =
        m_settings.directory / fmt::format("{}{:0{}}{}", m_prefix, answer.head.sequence, row_digits, suffix);
    replace_file(file.bytes(), operations::write_checkpoint(answer.head, {m_settings.signer}));
    log(LogLevel::info, "signed the checkpoint {}", file.bytes());
    if (is_pruned_past) {
      throw Error(Failure::conflict, "{} is signed, but is not known to extend {}: {}", file.bytes(), *last,
                  fault->cause);
    }
  }

 private:
  static constexpr std::size_t row_digits = 12;
  static constexpr std::string_view suffix = ".json";

  std::optional<std::string> latest() const {
    const std::string directory = m_settings.directory.bytes();
    std::error_code reported_below;
    std::filesystem::create_directories(directory, reported_below);
    std::optional<std::string> last;
    for (const std::string& name : at_place(directory, [&] { return Directory::open(directory)->names(); })) {
      if (name.starts_with(m_prefix) &&
          name.find_first_not_of("0123456789", m_prefix.size()) == m_prefix.size() + row_digits &&
          name.substr(m_prefix.size() + row_digits) == suffix) {
        last = std::max(last.value_or(""), (m_settings.directory / name).bytes());
      }
    }
    return last;
  }

  index::ChainPoint read(const std::string& file) const {
    sign::Trust own;
    own.add(m_settings.signer);
    std::string bytes = read_file(file, limits::signature_bytes);
    const operations::ReadCheckpoint checkpoint =
        at_place(file, [&] { return operations::read_checkpoint(std::move(bytes), own); });
    if (!checkpoint.signature.is_valid()) {
      throw Error(Failure::conflict, "{}: this key has not signed it; a new key needs a new directory", file);
    }
    return checkpoint.point;
  }

  const CheckpointSettings& m_settings;
  std::string m_prefix;
};

// Pruning checks the whole index, so history may outlast its time by a part of that.
Duration pruning_interval(Duration keep_history) {
  constexpr int parts = 8;
  return std::clamp<Duration>(keep_history / parts, std::chrono::seconds{1}, std::chrono::days{1});
}

void prune_history(api::Service& service, Timestamp before) {
  const api::PruneAnswer answer = service.ask(api::PruneRequest{.before = before});
  if (answer.fault) {
    throw Error(Failure::damaged, "{}: {}", answer.fault->place, answer.fault->cause);
  }
  if (answer.held_back_by.empty()) {
    log(LogLevel::info, "pruned {} of the journal", counted(answer.removed, "row"));
  } else {
    log(LogLevel::warning, "pruned {} of the journal, and went no further because of {}",
        counted(answer.removed, "row"), answer.held_back_by);
  }
}

// Work that recurs. Of its failures in a row, the first is alerted.
class RecurringWork {
 public:
  RecurringWork(index::Index& index, std::string name, std::stop_token stop)
      : m_index(index), m_name(std::move(name)), m_stop(std::move(stop)) {}

  // Unless it has been tried too recently.
  void attempt(Duration rest_after_success, Duration rest_after_failure, const std::function<void()>& step) {
    if (!has_passed(m_next_try)) {
      return;
    }
    try {
      step();
      m_is_alerted = false;
      m_next_try = deadline_in(rest_after_success);
    } catch (const std::exception& error) {
      if (m_stop.stop_requested()) {
        return;
      }
      const std::string cause = lossy_utf8(fmt::format("{} failed: {}", m_name, error.what()));
      log_line(LogLevel::error, cause);
      logging_failure([&] { alert(cause); });
      m_next_try = deadline_in(std::min(rest_after_failure, pause_after_failed_upkeep));
    }
  }

 private:
  void alert(const std::string& cause) {
    if (!m_is_alerted) {
      index::Transaction transaction(m_index, index::Durability::observation);
      const index::Problem problem{.kind = index::ProblemKind::unavailable, .cause = cause};
      index::queue_alert(transaction, {.subject = problem});
      transaction.commit();
      m_is_alerted = true;
    }
  }

  index::Index& m_index;
  std::string m_name;
  std::stop_token m_stop;
  Deadline m_next_try;
  bool m_is_alerted = false;
};

}  // namespace

void keep_up_index(operations::Workspace& workspace, const UpkeepSettings& settings, const std::string& host,
                   const std::stop_token& stop) {
  const operations::Caller caller{user_name(::geteuid()), true};
  const std::stop_callback on_stop(stop, [&] { caller.progress->cancel(); });
  operations::LocalService service(workspace, caller);
  const Duration between_checkpoints =
      settings.checkpoints ? settings.checkpoints->interval : Duration::max();
  const Duration between_prunings =
      settings.keep_history ? pruning_interval(*settings.keep_history) : Duration::max();
  RecurringWork signing(workspace.index, "signing a checkpoint", stop);
  RecurringWork pruning(workspace.index, "pruning the journal", stop);
  do {
    // First, since pruning never passes the latest checkpoint.
    if (settings.checkpoints) {
      signing.attempt({}, between_checkpoints,
                      [&] { CheckpointFolder(*settings.checkpoints, host).sign_if_due(service); });
    }
    if (settings.keep_history && !stop.stop_requested()) {
      pruning.attempt(between_prunings, between_prunings, [&] {
        if (const Timestamp before = now() - *settings.keep_history;
            index::has_rows_to_prune(index::Snapshot(workspace.index), before)) {
          prune_history(service, before);
        }
      });
    }
  } while (pause_for(std::min({between_checkpoints / 4, between_prunings, longest_upkeep_pause}), stop));
}

}  // namespace digestry::daemon
