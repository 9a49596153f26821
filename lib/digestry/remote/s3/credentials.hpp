#pragma once

#include <map>

#include "digestry/text/secret.hpp"

// What the AWS tools would use, from the environment and their two files.
namespace digestry::remote::s3 {

struct Credentials {
  Secret key_id;
  Secret secret;
  Secret token;
};

using Profile = std::map<std::string, std::string>;

Profile load_profile();
// Nothing if requests are to go unsigned.
std::optional<Credentials> find_credentials(const Profile& profile);
std::string find_region(const Profile& profile);

// Nothing unless the user has turned the service on.
std::optional<Credentials> ask_instance_metadata();

// As a credential process and the metadata service give them. No error quotes the text.
Credentials credentials_from_json(std::string_view json);

}  // namespace digestry::remote::s3
