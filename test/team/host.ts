/** A stand-in for a git host: real `git http-backend` on loopback. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const basic = (login) => `Basic ${btoa(login)}`;

/** Serves the crew's repository to those who log in. `sent` counts the bytes of its answers, and `host` starts its URL. */
export function serve(crew, password, user = "me") {
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      // A header that is sent twice is refused too, as GitHub does.
      if (request.headers.get("authorization")?.replace(/^basic/, "Basic") !== basic(`${user}:${password}`)) {
        return new Response(null, { status: 401, headers: { "www-authenticate": 'Basic realm="git"' } });
      }
      const { pathname, search } = new URL(request.url);
      const env = {
        ...{ GIT_PROJECT_ROOT: crew.host.home, GIT_HTTP_EXPORT_ALL: "1", REMOTE_USER: user },
        ...{ REQUEST_METHOD: request.method, PATH_INFO: pathname, QUERY_STRING: search.slice(1) },
        CONTENT_TYPE: request.headers.get("content-type") ?? "",
        HTTP_CONTENT_ENCODING: request.headers.get("content-encoding") ?? "",
        HTTP_GIT_PROTOCOL: request.headers.get("git-protocol") ?? "",
      };
      const { stdout } = Bun.spawnSync(
        ["git", "http-backend"],
        crew.host.options({ env, stdin: await request.bytes() }),
      );
      server.sent += stdout.length;
      const end = stdout.indexOf("\r\n\r\n");
      const headers = stdout
        .toString("latin1", 0, end)
        .split("\r\n")
        .map((line) => line.split(": "));
      return new Response(stdout.subarray(end + 4), { headers });
    },
  });
  return Object.assign(server, { sent: 0, host: `http://127.0.0.1:${server.port}` });
}

/** Every file below a directory, with its content. */
export function snapshot(directory) {
  const files = readdirSync(directory, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = files.map(({ parentPath, name }) => join(parentPath, name));
  return Object.fromEntries(paths.map((path) => [path, readFileSync(path, "latin1")]));
}
