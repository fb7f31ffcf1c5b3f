import { expect, test } from "bun:test";
import { configDirectory, stateDirectory } from "../../src/base/paths";

test.each([
  ["linux", { HOME: "/h" }, "/h/.config/envy", "/h/.local/state/envy"],
  ["linux", { HOME: "/h", XDG_CONFIG_HOME: "/c", XDG_STATE_HOME: "/s" }, "/c/envy", "/s/envy"],
  ["linux", { HOME: "/h", XDG_CONFIG_HOME: "relative", XDG_STATE_HOME: "" }, "/h/.config/envy", "/h/.local/state/envy"],
  ["darwin", { HOME: "/h", XDG_CONFIG_HOME: "/c" }, "/h/Library/Application Support/envy", "/h/.local/state/envy"],
  ["win32", { APPDATA: "C:\\R", LOCALAPPDATA: "C:\\L" }, "C:\\R\\envy", "C:\\L\\envy"],
])("%s with %j", (platform, env, config, state) => {
  expect([configDirectory(env, platform), stateDirectory(env, platform)]).toEqual([config, state]);
});
