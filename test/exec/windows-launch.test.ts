import { expect, test } from "bun:test";
import { splitCommand, windowsLaunch } from "../../src/exec/spawn/windows";

const FILES = ["C:\\node js\\npm", "C:\\node js\\npm.cmd", "C:\\node js\\node.exe", "C:\\later\\npm.exe", "npm.bat"];
const launch = (...argv) =>
  windowsLaunch(argv, { Path: '"C:\\node js";;C:\\later', SystemRoot: "D:\\Win" }, (path) => FILES.includes(path));

test("an executable is started directly, and the current directory is not searched", () => {
  for (const name of ["node", "node.exe", "C:/node js/node"]) {
    expect(launch(name, "a&b")).toEqual({ cmd: ["C:\\node js\\node.exe", "a&b"], verbatim: false });
  }
  expect(() => launch("npm.bat")).toThrow("command not found");
});

test.each([
  ["run", "run"],
  ["", '""'],
  ["a&b|c>d^", '"a&b|c>d^"'],
  ['x"&calc', '"x""&calc"'],
  ["%PATH%", '"%%cd:~,%PATH%%cd:~,%"'],
  ["a\\b c\\", '"a\\b c\\\\"'],
  ['\\"', '"\\\\"""'],
])("for a .cmd, %j stays text", (argument, quoted) => {
  expect(launch("npm", argument)).toEqual({
    cmd: ["D:\\Win\\System32\\cmd.exe", "/d", "/e:on", "/v:off", "/s", "/c", `""C:\\node js\\npm.cmd" ${quoted}"`],
    verbatim: true,
  });
});

test("a line break cannot go to a .cmd", () => {
  expect(() => launch("npm", "a", "b\nc")).toThrow("argument 2");
});

const CODE = "C:\\Program Files\\VS Code\\code";

test.each([
  ["notepad", ["notepad"]],
  [`${CODE}.cmd`, [`${CODE}.cmd`]],
  [` ${CODE} --wait  -n `, [CODE, "--wait", "-n"]],
  [`"${CODE}.cmd" --wait`, [`${CODE}.cmd`, "--wait"]],
  ["'C:/Program Files/VS Code/code' -w", ["C:/Program Files/VS Code/code", "-w"]],
  [
    "C:\\O'Brien\\ed.exe -c 'a \"b' \"it's\" --c='d e' ''",
    ["C:\\O'Brien\\ed.exe", "-c", 'a "b', "it's", "--c=d e", ""],
  ],
])("the setting %s is split", (setting, words) => {
  const files = [`${CODE}.cmd`, "C:\\Program.exe"];
  expect(splitCommand(setting, {}, (path) => files.includes(path))).toEqual(words);
});
