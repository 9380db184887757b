#include "view/http.h"

#include <errno.h>
#include <microhttpd.h>
#include <sys/random.h>
#include <sys/select.h>

#include "base/loopback.h"

#if MHD_VERSION >= 0x00097002
typedef enum MHD_Result http_result;
#else /* RHEL 8 and SLES 15 */
typedef int http_result;
#endif

enum {
    TOKEN_BYTES = 16,
    TOKEN_LENGTH = 2 * TOKEN_BYTES,
    MOST_CONNECTIONS = 256,
    IDLE_SECONDS = 120
};

struct http {
    struct MHD_Daemon *daemon;
    struct buffer token;
    char *url;
    http_handler *handler;
    void *context;
};

/* With any port, since ssh may forward another. */
static bool is_own_host(const char *host)
{
    static const char *const names[] = {"127.0.0.1", "localhost", "[::1]"};
    for (size_t i = 0; host && i < COUNT(names); i++) {
        if (strncasecmp(host, names[i], strlen(names[i])) != 0)
            continue;
        const char *rest = host + strlen(names[i]);
        return !*rest || (*rest == ':' && strspn(rest + 1, "0123456789") == strlen(rest + 1));
    }
    return false;
}

/* The time that it takes does not tell how much of the token was right. */
static bool has_token(const struct http *http, const char *url)
{
    int difference = 0;
    if (strlen(url) < TOKEN_LENGTH + 2 || url[0] != '/' || url[TOKEN_LENGTH + 1] != '/')
        return false;
    for (size_t i = 0; i < TOKEN_LENGTH; i++)
        difference |= url[i + 1] ^ http->token.data[i];
    return !difference;
}

static http_result reply(struct MHD_Connection *connection, unsigned status, const char *type,
                         struct bytes body)
{
    static const char *const headers[][2] = {
        {"Content-Security-Policy",
         "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
         "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"},
        {"X-Content-Type-Options", "nosniff"},
        {"Referrer-Policy", "no-referrer"},
        {"Cache-Control", "no-store"},
    };
    struct MHD_Response *response =
        MHD_create_response_from_buffer(body.size, (void *)body.data, MHD_RESPMEM_MUST_COPY);
    if (!response)
        return MHD_NO;
    MHD_add_response_header(response, "Content-Type", type);
    for (size_t i = 0; i < COUNT(headers); i++)
        MHD_add_response_header(response, headers[i][0], headers[i][1]);
    http_result result = MHD_queue_response(connection, status, response);
    MHD_destroy_response(response);
    return result;
}

static http_result refuse(struct MHD_Connection *connection, unsigned status, const char *why)
{
    return reply(connection, status, "text/plain",
                 (struct bytes){(const uint8_t *)why, strlen(why)});
}

static http_result on_request(void *context, struct MHD_Connection *connection, const char *url,
                              const char *method, const char *version, const char *upload,
                              size_t *upload_size, void **progress)
{
    struct http *http = context;
    (void)version, (void)upload;
    if (!is_own_host(MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Host")))
        return refuse(connection, MHD_HTTP_FORBIDDEN, "the host must be 127.0.0.1 or localhost\n");
    if (!has_token(http, url))
        return refuse(connection, MHD_HTTP_FORBIDDEN, "use the whole URL that t390 has printed\n");
    if (strcmp(method, "GET") != 0)
        return refuse(connection, MHD_HTTP_METHOD_NOT_ALLOWED, "only GET is answered\n");
    /* An answer to the first call, which has only the headers, would close the connection. */
    if (!*progress || *upload_size) {
        *progress = http;
        *upload_size = 0;
        return MHD_YES;
    }
    struct http_exchange exchange = {connection, .path = url + TOKEN_LENGTH + 2};
    http->handler(http->context, &exchange);
    http_result result =
        exchange.type ? reply(connection, MHD_HTTP_OK, exchange.type, buffer_bytes(&exchange.body))
                      : refuse(connection, MHD_HTTP_NOT_FOUND, "there is no such page\n");
    buffer_free(&exchange.body);
    return result;
}

struct http *http_open(uint16_t port, http_handler *handler, void *context, struct error *error)
{
    uint8_t random[TOKEN_BYTES];
    if (getrandom(random, sizeof random, 0) != sizeof random) {
        error_set(error, STATUS_FAILED, "cannot get random bytes: %s", strerror(errno));
        return NULL;
    }
    int socket = loopback_listen(&port, error);
    if (socket < 0)
        return NULL;
    struct http *http = alloc_zeroed(sizeof *http);
    *http = (struct http){.handler = handler, .context = context};
    buffer_hex_bytes(&http->token, random, sizeof random, false);
    http->url = alloc_printf("http://127.0.0.1:%u/%s/", port, buffer_string(&http->token));
    http->daemon =
        MHD_start_daemon(MHD_NO_FLAG, 0, NULL, NULL, on_request, http, MHD_OPTION_LISTEN_SOCKET,
                         socket, MHD_OPTION_CONNECTION_LIMIT, (unsigned)MOST_CONNECTIONS,
                         MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_SECONDS, MHD_OPTION_END);
    if (http->daemon)
        return http;
    error_set(error, STATUS_FAILED, "libmicrohttpd cannot start a server");
    http_close(http);
    return NULL;
}

void http_close(struct http *http)
{
    if (http->daemon)
        MHD_stop_daemon(http->daemon);
    buffer_free(&http->token);
    free(http->url);
    free(http);
}

const char *http_url(const struct http *http)
{
    return http->url;
}

void http_turn(struct http *http)
{
    fd_set sets[3];
    int most = 0;
    MHD_UNSIGNED_LONG_LONG wait;
    for (size_t i = 0; i < COUNT(sets); i++)
        FD_ZERO(&sets[i]);
    MHD_get_fdset(http->daemon, &sets[0], &sets[1], &sets[2], &most);
    if (MHD_get_timeout(http->daemon, &wait) != MHD_YES || wait > 999)
        wait = 999;
    if (select(most + 1, &sets[0], &sets[1], &sets[2], &(struct timeval){0, (long)wait * 1000}) >=
        0)
        MHD_run_from_select(http->daemon, &sets[0], &sets[1], &sets[2]);
}

const char *http_parameter(const struct http_exchange *exchange, const char *name)
{
    return MHD_lookup_connection_value(exchange->connection, MHD_GET_ARGUMENT_KIND, name) ?: "";
}
