/** Reaching the keychain from a Flatpak and from cron, and a keychain that hides what is locked. */
import { expect } from "bun:test";
import { existsSync } from "node:fs";
import { connect, createServer } from "node:net";
import { formatCall, parseMessage } from "../../src/keys/keychain/wire";
import { Desktop, OPEN } from "../support/keyring";
import { printed, until } from "../support/machine";
import { needs } from "../support/needs";

const addonCopies = (m) => m.files().filter((file) => file.endsWith(".node"));

needs("keyring", "xdg-dbus-proxy")("through Flatpak's proxy, envy's own client writes and reads", async () => {
  using m = await Desktop.boot();
  m.start(["xdg-dbus-proxy", m.address, m.path("run/proxy"), "--filter", "--talk=org.freedesktop.secrets"]);
  await until(() => existsSync(m.path("run/proxy")));
  // envy treats a snap and a Flatpak alike.
  const env = {
    DBUS_SESSION_BUS_ADDRESS: `unix:path=${m.path("run/proxy")}`,
    SNAP_NAME: "code",
    ENVY_KEYCHAIN_TIMEOUT: "10",
  };
  await m.ok("add dev A=1", { env });
  expect([await m.ok("get dev/A", { env }), await m.ok("get dev/A"), addonCopies(m)]).toEqual(["1\n", "1\n", []]);
});

/** Runs a script with cron's environment, and a /run of its own in which the desktop's bus is in the usual place. */
function likeCron(m, script) {
  const mount = 'mount -t tmpfs none /run && mkdir /run/user && ln -s "$HOME/run" /run/user/0';
  const strip = 'env -i HOME="$HOME" PATH="$PATH" TMPDIR="$TMPDIR" sh -ec "$0"';
  return m.start(["unshare", "-rm", "sh", "-c", `${mount} && exec ${strip}`, script]).done;
}

needs("keyring", "namespaces")("with a stripped environment, the user's own bus is found", async () => {
  using m = await Desktop.boot({ listen: (m) => `unix:path=${m.path("run/bus")}` });
  await m.addOpenKeyring();
  expect(await likeCron(m, "envy add dev A=1; envy key rotate 2>/dev/null")).toEqual(printed(""));
  expect([(await m.items()).length, m.keyFiles(), await m.ok("get dev/A")]).toEqual([1, [], "1\n"]);
  await m.lock(OPEN);
  expect(await likeCron(m, "envy exec dev sh -c 'echo $A ${DBUS_SESSION_BUS_ADDRESS-unset}'")).toEqual(
    printed("1 unset\n"),
  );
  const loggedOut = await likeCron(m, "rm /run/user/0; envy get dev/A");
  expect(loggedOut.stderr).toMatch(/no D-Bus session\nhint: .*anyone who can read .* can open the store/);
});

/** Makes gnome-keyring act as oo7 does with a locked collection: no search finds anything before an Unlock. */
function hideUntilUnlocked(m) {
  const server = createServer((client) => {
    const bus = connect(m.path("run/session"));
    for (const socket of [client, bus]) socket.on("error", () => {});
    bus.pipe(client);
    let [unread, begun, hiding] = [Buffer.alloc(0), false, true];
    const take = (size) => {
      const taken = unread.subarray(0, size);
      unread = unread.subarray(size);
      return taken;
    };
    client.on("data", (chunk) => {
      unread = Buffer.concat([unread, chunk]);
      if (!begun) {
        begun = unread.includes("BEGIN\r\n");
        bus.write(take(begun ? unread.indexOf("BEGIN\r\n") + 7 : unread.length));
      }
      for (let call = parseMessage(unread); call; call = parseMessage(unread)) {
        const bytes = take(call.size);
        hiding &&= call.member !== "Unlock";
        const name = `org.freedesktop.Secret.${call.path.includes("/collection/") ? "Collection" : "Service"}`;
        const hopeless = {
          ...call,
          destination: "org.freedesktop.secrets",
          interface: name,
          body: [[["no", "match"]]],
        };
        bus.write(hiding && call.member === "SearchItems" ? formatCall(bytes.readUInt32LE(8), hopeless) : bytes);
      }
    });
  }).listen(m.path("run/hiding"));
  return {
    env: { DBUS_SESSION_BUS_ADDRESS: `unix:path=${m.path("run/hiding")}` },
    [Symbol.dispose]: () => server.close(),
  };
}

needs("keyring")("a locked collection that hides its items is unlocked, and searched again", async () => {
  using m = await Desktop.boot();
  await m.addOpenKeyring();
  await m.ok("add dev A=1");
  using hidden = hideUntilUnlocked(m);
  await m.lock(OPEN);
  expect(await m.ok("get dev/A", hidden)).toBe("1\n");
  // This one is not the default, and its dialog cannot be shown.
  await m.moveKey("--label=key --collection=login");
  await m.lock();
  expect(await m.fails("get dev/A", hidden)).toContain("the keychain is locked");
});
