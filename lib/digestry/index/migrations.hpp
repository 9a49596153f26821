#pragma once

#include "digestry/index/connection.hpp"

namespace digestry {

// Throws unless the file is empty, or an index that this program can open. Changes nothing.
void check_index_version(Connection& connection);

// Applies the scripts under schema/index that the file has not had, each in its own transaction.
void migrate(Connection& connection);

}  // namespace digestry
