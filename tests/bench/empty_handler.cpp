// Usage: empty_handler PORT
// Answers each request on loopback with an empty JSON object: what Poco costs with no digestry behind it.

#include <Poco/Net/HTTPRequestHandler.h>
#include <Poco/Net/HTTPRequestHandlerFactory.h>
#include <Poco/Net/HTTPServer.h>
#include <Poco/Net/HTTPServerResponse.h>
#include <unistd.h>

namespace {

namespace net = Poco::Net;

struct EmptyHandler final : net::HTTPRequestHandler {
  void handleRequest(net::HTTPServerRequest& /*request*/, net::HTTPServerResponse& response) override {
    response.sendBuffer("{}", 2);
  }
};

struct EmptyHandlerFactory final : net::HTTPRequestHandlerFactory {
  net::HTTPRequestHandler* createRequestHandler(const net::HTTPServerRequest& /*request*/) override {
    return new EmptyHandler();
  }
};

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) {
    return 2;
  }
  net::HTTPServer server(new EmptyHandlerFactory(),
                         net::ServerSocket(net::SocketAddress("127.0.0.1", argv[1])),
                         new net::HTTPServerParams());
  server.start();
  ::pause();
}
