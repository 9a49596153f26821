#pragma once

#include <string>

namespace digestry::evidence {

// The job that we run in, as its CI system's variables describe it. What they do not say is empty.
struct CiRun {
  std::string build_type = "urn:digestry:build:v1";
  std::string builder;
  std::string url;         // Of this one run.
  std::string definition;  // The path of the pipeline's file in the repository.
  // What the run was started for. A job may have checked out something else.
  std::string ref;
  std::string commit;
};

// Knows GitHub Actions, GitLab CI and Jenkins.
CiRun current_ci_run();

}  // namespace digestry::evidence
