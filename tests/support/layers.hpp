#pragma once

// Tests use the names of every layer as they are.
namespace digestry {

namespace net {}
namespace kinds {}
namespace sign {}
namespace canon {}
namespace evidence {}
namespace index {}
namespace bus {}
namespace scan {}
namespace api {}
namespace search {}
namespace operations {}
namespace client {}
namespace report {}
namespace fleet {}
namespace manual {}

namespace test {
using namespace net;
using namespace kinds;
using namespace sign;
using namespace canon;
using namespace evidence;
using namespace index;
using namespace bus;
using namespace scan;
using namespace api;
using namespace search;
using namespace operations;
using namespace client;
using namespace report;
using namespace fleet;
using namespace manual;
}  // namespace test

}  // namespace digestry
