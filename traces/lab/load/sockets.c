// Clients and servers over loopback TCP, where the receiver is woken in a softirq that the sender raised.
#include "load.h"
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

enum { MAX_SERVERS = 3, MAX_CLIENTS = 6, GOODBYE = -1 };
static struct { int socket; struct sockaddr_in address; } listeners[MAX_SERVERS];
static struct { int servers, clients_each, requests; double think, serve; } service;

static int without_delay(int fd) {
  MUST(fd >= 0 && setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)) == 0);
  return fd;
}

static void client(int job) {
  int fd = without_delay(socket(AF_INET, SOCK_STREAM, 0));
  struct sockaddr_in *address = &listeners[job % service.servers].address;
  MUST(connect(fd, (struct sockaddr *)address, sizeof *address) == 0);
  for (int i = 0; i < service.requests; i++) {
    work(service.think * draw(job, 2 * i, 0.5, 1.5));
    put(fd, 1000 * service.serve * draw(job, 2 * i + 1, 0.5, 1.5));
    take(fd);
  }
  put(fd, GOODBYE);
}

// A request is its own cost in microseconds, so the work is the same in whatever order requests come.
static void server(int job) {
  struct pollfd peers[MAX_CLIENTS];
  for (int i = 0; i < service.clients_each; i++)
    peers[i] = (struct pollfd){without_delay(accept(listeners[job].socket, NULL, NULL)), POLLIN};
  for (int open = service.clients_each; open > 0;) {
    MUST(poll(peers, service.clients_each, -1) > 0);
    for (int i = 0; i < service.clients_each; i++) {
      if (!peers[i].revents) continue;
      int cost_us = take(peers[i].fd);
      if (cost_us == GOODBYE) {
        peers[i].fd = -1;
        open--;
      } else {
        work(cost_us / 1e3);
        put(peers[i].fd, 0);
      }
    }
  }
}

static void start_service(void) {
  for (int i = 0; i < service.servers; i++) {
    struct sockaddr_in *address = &listeners[i].address;
    *address = (struct sockaddr_in){.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    int fd = listeners[i].socket = socket(AF_INET, SOCK_STREAM, 0);
    MUST(bind(fd, (struct sockaddr *)address, sizeof *address) == 0 && listen(fd, MAX_CLIENTS) == 0);
    MUST(getsockname(fd, (struct sockaddr *)address, &(socklen_t){sizeof *address}) == 0);
  }
  processes(server, service.servers);
  for (int i = 0; i < service.servers * service.clients_each; i++) process(client, service.servers + i);
}

// Three clients, each with a server of its own.
void tcp(void) {
  service = (typeof(service)){.servers = 3, .clients_each = 1, .requests = 100, .think = 1.5, .serve = 2.5};
  start_service();
}

// One server that polls five clients, and is nearly their bottleneck.
void eventloop(void) {
  service = (typeof(service)){.servers = 1, .clients_each = 5, .requests = 70, .think = 4, .serve = 1};
  start_service();
}
