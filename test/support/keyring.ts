import { mkdirSync } from "node:fs";
import { Bus } from "../../src/keys/keychain/bus";
import { Machine, until } from "./machine";

export const LOGIN = "/org/freedesktop/secrets/collection/login";
export const OPEN = "/org/freedesktop/secrets/collection/open";
const SERVICE = "/org/freedesktop/secrets";
const SECRET = "org.freedesktop.Secret";
const PROPERTIES = "org.freedesktop.DBus.Properties";
export const PORTAL = "/usr/libexec/xdg-desktop-portal";

const busConfig = (listen, services) => `<busconfig><type>session</type><listen>${listen}</listen>
<servicedir>${services}</servicedir>
<policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy></busconfig>`;

/** dbus-broker takes its socket from systemd and will not start without a journal, so it gets a /run of its own. */
const BROKER = `mount -t tmpfs none /run && mkdir -p /run/systemd/journal || exit
systemd-socket-activate --datagram --inetd -l /run/systemd/journal/socket sh -c 'exec cat >/dev/null' >/dev/null 2>&1 &
until [ -S /run/systemd/journal/socket ]; do sleep 0.01; done
exec systemd-socket-activate -E DBUS_SESSION_BUS_ADDRESS -E XDG_RUNTIME_DIR -l "$1" \\
  dbus-broker-launch --scope user --config-file "$2" 2>&1`;

/** A machine with a private D-Bus session and a real gnome-keyring on it. */
export class Desktop extends Machine {
  /** `listen` makes the bus's address from the desktop. */
  static async boot({ keyring = true, broker = false, listen = (m) => `unix:path=${m.path("run/session")}` } = {}) {
    const desktop = new Desktop({ ENVY_KEYSTORE: undefined });
    desktop.env.DBUS_SESSION_BUS_ADDRESS = desktop.address = listen(desktop);
    desktop.broker = broker;
    await desktop.startBus();
    if (keyring) await desktop.startKeyring();
    return desktop;
  }

  async startBus() {
    mkdirSync(this.path("services"), { recursive: true });
    const config = this.write("bus.conf", busConfig(this.address, this.path("services")));
    this.bus = this.start(
      this.broker
        ? ["unshare", "-cm", "--keep-caps", "sh", "-c", BROKER, "sh", this.path("run/session"), config]
        : ["dbus-daemon", "--nofork", "--print-address", `--config-file=${config}`],
    );
    await this.bus.sees(this.broker ? "Listening" : "guid=");
  }

  /** Has the bus run a shell script when `name` is first called. */
  async provide(name, script) {
    const path = this.write(`services/${name}.sh`, script);
    this.write(`services/${name}.service`, `[D-BUS Service]\nName=${name}\nExec=/bin/sh ${path}\n`);
    await this.call("org.freedesktop.DBus", "/", "org.freedesktop.DBus.ReloadConfig");
  }

  /** Starts recording the calls of one method. Resolves to a function that counts them. */
  async watch(member) {
    const monitor = this.start(["dbus-monitor", "--session", `type=method_call,member=${member}`]);
    await monitor.sees("NameLost");
    return () => monitor.output.split(`member=${member}\n`).length - 1;
  }

  /** The portal through which libsecret gives a snap or a Flatpak a keyring of its own. */
  async startPortal() {
    this.start([PORTAL], { env: { XDG_CURRENT_DESKTOP: "gnome" } });
    const version = ["org.freedesktop.DBus.Properties.Get", "string:org.freedesktop.portal.Secret", "string:version"];
    const ask = () => this.call("org.freedesktop.portal.Desktop", "/org/freedesktop/portal/desktop", ...version);
    await until(async () => (await ask()).status === 0, "the portal");
  }

  call(destination, path, method, ...args) {
    return this.start(["dbus-send", "--session", "--print-reply", `--dest=${destination}`, path, method, ...args]).done;
  }

  /**
   * gnome-keyring may run a client's first call before it has registered that client, and then fails or crashes. So
   * this starts with a call that needs no registration, which dbus-send cannot do.
   */
  async askKeyring(path, name, member, signature, body, returns) {
    const bus = new Bus(this.env);
    const ask = (call, type) => {
      const answer = bus.call({ destination: "org.freedesktop.secrets", ...call }, type);
      bus.flush();
      return answer;
    };
    try {
      const collections = { member: "Get", signature: "ss", body: [`${SECRET}.Service`, "Collections"] };
      await ask({ path: SERVICE, interface: PROPERTIES, ...collections }, "v");
      return await ask({ path, interface: name, member, signature, body }, returns);
    } finally {
      bus.close();
    }
  }

  async isLocked(collection) {
    const property = [`${SECRET}.Collection`, "Locked"];
    const [[, isLocked]] = await this.askKeyring(collection, PROPERTIES, "Get", "ss", property, "v");
    return isLocked;
  }

  async startKeyring() {
    this.daemon = this.start(["gnome-keyring-daemon", "--foreground", "--unlock", "--components=secrets"], {
      stdin: "pw",
    });
    await until(async () => !(await this.isLocked(LOGIN).catch(() => true)), "the keyring");
  }

  /** Adds a default keyring without a password, which the daemon unlocks through a prompt that shows no dialog. */
  async addOpenKeyring() {
    this.write(".local/share/keyrings/open.keyring", "[keyring]\ndisplay-name=open\n", 0o600);
    await this.unlock();
    await this.makeDefault(OPEN);
  }

  async stop(service) {
    service.kill("SIGTERM");
    await service.done;
  }

  service(method, ...args) {
    return this.call("org.freedesktop.secrets", SERVICE, `${SECRET}.Service.${method}`, ...args);
  }

  lock(collection = LOGIN) {
    return this.askKeyring(SERVICE, `${SECRET}.Service`, "Lock", "ao", [[collection]], "aoo");
  }

  makeDefault(collection) {
    return this.askKeyring(SERVICE, `${SECRET}.Service`, "SetAlias", "so", ["default", collection], "");
  }

  async unlock() {
    await this.stop(this.daemon);
    await this.startKeyring();
  }

  secretTool(args, stdin, env) {
    return this.start(["secret-tool", ...args.split(" ")], { stdin, env }).done;
  }

  /** The secrets of envy's keychain items. */
  async items() {
    const { stdout } = await this.secretTool("search --all service envy");
    return [...stdout.matchAll(/^secret = (.*)$/gm)].map(([, secret]) => secret);
  }

  account() {
    return this.sql("SELECT detail FROM slots WHERE kind = 'keychain'")[0].detail;
  }

  /** Moves the store's key. `options` and `env` tell secret-tool where to. */
  async moveKey(options, env) {
    const [secret] = await this.items();
    await this.secretTool("clear service envy");
    const attributes = `service envy account ${this.account()} xdg:schema org.freedesktop.Secret.Generic`;
    const { status, stderr } = await this.secretTool(`store ${options} ${attributes}`, secret, env);
    if (status !== 0) throw new Error(stderr);
  }
}
