import { Machine, until } from "./machine";

const BUS_CONFIG = (socket) => `<busconfig><type>session</type><listen>unix:path=${socket}</listen>
<policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy></busconfig>`;

/** A machine with a private D-Bus session and a real gnome-keyring on it. */
export class Desktop extends Machine {
  static async boot({ keyring = true } = {}) {
    const desktop = new Desktop({ ENVY_KEYSTORE: undefined });
    desktop.env.DBUS_SESSION_BUS_ADDRESS = `unix:path=${desktop.path("run/session")}`;
    await desktop.startBus();
    if (keyring) await desktop.startKeyring();
    return desktop;
  }

  async startBus() {
    const config = this.write("bus.conf", BUS_CONFIG(this.path("run/session")));
    this.bus = this.start(["dbus-daemon", "--nofork", "--print-address", `--config-file=${config}`]);
    await this.bus.sees("unix:");
  }

  call(destination, path, method, ...args) {
    return this.start(["dbus-send", "--session", "--print-reply", `--dest=${destination}`, path, method, ...args]).done;
  }

  async startKeyring() {
    this.daemon = this.start(["gnome-keyring-daemon", "--foreground", "--unlock", "--components=secrets"], {
      stdin: "pw",
    });
    const login = "/org/freedesktop/secrets/collection/login";
    const locked = ["org.freedesktop.DBus.Properties.Get", "string:org.freedesktop.Secret.Collection", "string:Locked"];
    await until(
      async () => (await this.call("org.freedesktop.secrets", login, ...locked)).stdout.includes("false"),
      "the keyring",
    );
  }

  async stop(service) {
    service.kill("SIGTERM");
    await service.done;
  }

  lock() {
    const login = "array:objpath:/org/freedesktop/secrets/collection/login";
    return this.call(
      "org.freedesktop.secrets",
      "/org/freedesktop/secrets",
      "org.freedesktop.Secret.Service.Lock",
      login,
    );
  }

  async unlock() {
    await this.stop(this.daemon);
    await this.startKeyring();
  }

  secretTool(args, stdin) {
    return this.start(["secret-tool", ...args.split(" ")], { stdin }).done;
  }

  /** The secrets of envy's keychain items. */
  async items() {
    const { stdout } = await this.secretTool("search --all service envy");
    return [...stdout.matchAll(/^secret = (.*)$/gm)].map(([, secret]) => secret);
  }
}
