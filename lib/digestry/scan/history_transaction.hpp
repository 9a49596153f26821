#pragma once

#include <exception>
#include <functional>

#include "digestry/index/db/index.hpp"

namespace digestry::scan {

// One transaction for the commits of many repositories, which is committed every second. Forks have the same
// blobs, so a transaction for each would write the same pages over and over.
class HistoryTransaction {
 public:
  explicit HistoryTransaction(index::Index& index) : m_index(index) {}

  void write(const std::function<void(index::Transaction&)>& work) {
    try {
      if (!m_transaction) {
        m_transaction.emplace(m_index, index::Durability::observation);
        m_commit_due = deadline_in(std::chrono::seconds{1});
      }
      work(*m_transaction);
    } catch (...) {
      m_transaction.reset();
      m_failure = std::current_exception();
      throw;
    }
    commit_if_due();
  }

  void commit_if_due() {
    if (m_transaction && has_passed(m_commit_due)) {
      commit();
    }
  }

  // Throws if any write has failed, since that has taken those before it along.
  void commit() {
    try {
      if (m_transaction) {
        m_transaction->commit();
      }
    } catch (...) {
      m_failure = std::current_exception();
    }
    m_transaction.reset();
    if (m_failure) {
      std::rethrow_exception(m_failure);
    }
  }

 private:
  index::Index& m_index;
  std::optional<index::Transaction> m_transaction;
  Deadline m_commit_due;
  std::exception_ptr m_failure;
};

}  // namespace digestry::scan
