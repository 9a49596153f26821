#include "digestry/remote/s3/endpoint.hpp"

#include <algorithm>
#include <array>

#include "digestry/base/strings.hpp"
#include "digestry/base/url_parts.hpp"

namespace digestry::remote::s3 {
namespace {

// One of AWS's separate clouds. A bucket of the same name in another is somebody else's.
struct Partition {
  std::string_view region_prefix;
  std::string_view domain;
  std::string_view dual_stack_domain;  // S3 does not use it.
};

const Partition& partition_of(std::string_view region) {
  static constexpr auto partitions = std::to_array<Partition>({
      {"cn-", "amazonaws.com.cn", "api.amazonwebservices.com.cn"},
      {"eusc-", "amazonaws.eu", "api.amazonwebservices.eu"},
      {"us-iso-", "c2s.ic.gov", "api.aws.ic.gov"},
      {"us-isob-", "sc2s.sgov.gov", "api.aws.scloud"},
      {"eu-isoe-", "cloud.adc-e.uk", "api.cloud-aws.adc-e.uk"},
      {"us-isof-", "csp.hci.ic.gov", "api.aws.hci.ic.gov"},
      {"", "amazonaws.com", "api.aws"},
  });
  return *std::ranges::find_if(partitions,
                               [&](const Partition& one) { return region.starts_with(one.region_prefix); });
}

bool is_ip_address(std::string_view host) {
  return host.starts_with('[') || (std::ranges::count(host, '.') == 3 &&
                                   host.find_first_not_of("0123456789.") == std::string_view::npos);
}

// With a dot, the host would not fit the server's certificate.
bool can_start_a_host(std::string_view bucket, bool is_secure) {
  const auto is_label = [](std::string_view label) {
    return !label.empty() && label.size() <= 63 && !label.starts_with('-') && !label.ends_with('-') &&
           label.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-") == std::string_view::npos;
  };
  return bucket.size() >= 3 && !is_ip_address(bucket) &&
         (is_secure ? is_label(bucket) : std::ranges::all_of(split(bucket, '.'), is_label));
}

net::Url s3_at_aws(const std::string& bucket, const Addressing& addressing) {
  for (const std::string_view ending : {"--x-s3", "--xa-s3", "--op-s3"}) {
    if (bucket.ends_with(ending)) {
      throw Error(Failure::unsupported,
                  "a name that ends in {} means a directory bucket or S3 on Outposts, which is not supported",
                  ending);
    }
  }
  const std::string_view stack = addressing.uses_dual_stack ? ".dualstack" : "";
  const std::string_view domain = partition_of(addressing.region).domain;
  return net::Url::parse(addressing.is_accelerated
                             ? fmt::format("https://s3-accelerate{}.{}", stack, domain)
                             : fmt::format("https://s3{}{}.{}.{}", addressing.uses_fips ? "-fips" : "", stack,
                                           addressing.region, domain));
}

}  // namespace

bool is_region(std::string_view text) {
  return has_only(text, "-_");
}

net::Url bucket_url(const std::string& bucket, const Addressing& addressing) {
  using Style = Addressing::Style;
  net::Url url = addressing.endpoint ? *addressing.endpoint : s3_at_aws(bucket, addressing);
  const bool is_wanted_in_host = addressing.endpoint
                                     ? addressing.style == Style::in_host
                                     : addressing.style != Style::in_path || addressing.is_accelerated;
  const bool is_in_host = is_wanted_in_host && can_start_a_host(bucket, url.is_secure) &&
                          !is_ip_address(split_url(url.authority).host);
  if (addressing.is_accelerated && (addressing.endpoint || addressing.uses_fips || !is_in_host)) {
    throw Error(
        Failure::usage,
        "the AWS profile's use_accelerate_endpoint cannot be used with a custom endpoint, with FIPS, or "
        "with a dot in the bucket's name");
  }
  url.target.erase(url.target.find_last_not_of('/') + 1);
  if (is_in_host) {
    url.authority.insert(0, bucket + ".");
  } else {
    url.target += "/" + bucket;
  }
  url.target = url.target.empty() ? "/" : url.target;
  return url;
}

net::Url sts_url(const Addressing& addressing) {
  if (addressing.endpoint) {
    return *addressing.endpoint;
  }
  const Partition& partition = partition_of(addressing.region);
  // In GovCloud the ordinary endpoint meets FIPS, and there is no other.
  const bool has_fips_host =
      addressing.uses_fips && (addressing.uses_dual_stack || !addressing.region.starts_with("us-gov-"));
  return net::Url::parse(
      fmt::format("https://sts{}.{}.{}", has_fips_host ? "-fips" : "", addressing.region,
                  addressing.uses_dual_stack ? partition.dual_stack_domain : partition.domain));
}

net::Url container_url(const std::optional<std::string>& relative, const std::string& full) {
  constexpr std::string_view ecs = "169.254.170.2";
  constexpr auto known_hosts = std::to_array<std::string_view>({ecs, "169.254.170.23", "[fd00:ec2::23]"});
  net::Url url = net::Url::parse(relative ? fmt::format("http://{}{}", ecs, *relative) : full);
  if (!url.is_secure && !net::is_loopback(url.authority) &&
      std::ranges::count(known_hosts, split_url(url.authority).host) == 0) {
    throw Error(Failure::usage, "{} is not encrypted, and is neither loopback nor the agent of ECS or EKS",
                url.origin());
  }
  return url;
}

}  // namespace digestry::remote::s3
