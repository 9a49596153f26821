#pragma once

#include "digestry/remote/s3/credentials.hpp"

// The programs and services that hand out credentials for a while. No error quotes what one has answered.
namespace digestry::remote::s3 {

Credentials run_credential_process(std::string_view command);

// Trades the token in the file for credentials of the profile's role.
Credentials assume_role_with_web_identity(const std::string& token_file, const Profile& profile,
                                          const Settings& settings, Progress& progress);

Credentials ask_container_agent(const net::Url& url, const Settings& settings, Progress& progress);

// By version 2 of the service.
Credentials ask_instance_metadata(const Profile& profile);

// A time in RFC 3339, however far away.
Timestamp parse_expiry(std::string_view text);

}  // namespace digestry::remote::s3
