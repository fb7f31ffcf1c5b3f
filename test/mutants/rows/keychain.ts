const DESKTOPS = "keys/keychain-desktops.test.ts";
const REACH = "keys/keychain-reach.test.ts";

export default [
  {
    name: "a collection that hides its items gets no dialog",
    file: "keys/keychain/secret-service.ts",
    from: "(items as string[]).length === 0",
    to: "(items as string[]).length < 0",
    caughtBy: [REACH, "a locked collection that hides its items"],
  },
  {
    name: "under cron, libsecret is left to find the bus",
    file: "keys/keychain/linux.ts",
    from: " || !(env.DBUS_SESSION_BUS_ADDRESS || env.XDG_RUNTIME_DIR)",
    to: "",
    caughtBy: [REACH, "with a stripped environment"],
  },
  {
    name: "a key goes into the session's keyring",
    file: "keys/keychain/linux.ts",
    from: "if (keyring?.fleeting) {",
    to: "if (keyring?.fleeting && !secret) {",
    caughtBy: [DESKTOPS, "a key is not put in the session's keyring"],
  },
  {
    name: "a snap keeps the key to itself",
    file: "keys/keychain/linux.ts",
    from: "env.SNAP_NAME !== undefined ||",
    to: 'env.SNAP_NAME === "" ||',
    caughtBy: [DESKTOPS, "a key in the snap's own keyring is found"],
  },
  {
    name: "any failure of the Secret Service allows a key file",
    file: "keys/keychain/linux.ts",
    from: 'message === "org.freedesktop.DBus.Error.ServiceUnknown"',
    to: 'message.startsWith("org.freedesktop.DBus.Error.")',
    caughtBy: [DESKTOPS, "installed but does not start"],
  },
  {
    name: "a locked keyring passes for a missing key",
    file: "keys/keychain/linux.ts",
    from: "if ((await secrets.defaultKeyring())?.locked) throw lockedError();",
    to: "",
    caughtBy: [DESKTOPS, "is not called missing"],
  },
  {
    name: "keychain prompts do not take turns",
    file: "keys/keychain/wait.ts",
    from: '.inTurn("keychain",',
    to: ".inTurn(String(process.pid),",
    caughtBy: [DESKTOPS, "ask one after the other, through keytar"],
  },
  {
    name: "a damaged keychain addon is loaded",
    file: "keys/keychain/keytar.ts",
    from: "await removeDamagedCopy();",
    to: "",
    caughtBy: [DESKTOPS, "a damaged copy of the addon"],
  },
  {
    name: "the keychain's bus may send without end",
    file: "keys/keychain/bus.ts",
    from: "if (this.#received > MAX_RECEIVED_BYTES) throw new BusError(NOT_UNDERSTOOD);",
    to: "",
    caughtBy: ["keys/keychain-bus.test.ts", "babbles or floods"],
  },
];
