// The command that `make demo` runs under envy: it shows a variable, then which signal reaches it.
for (const signal of ["SIGINT", "SIGTERM"]) {
  process.on(signal, () => {
    console.log(`child got ${signal}`);
    process.exit(0);
  });
}
console.log(`a: ${process.env.a}`);
console.log("child waiting ...");
setTimeout(() => console.log("child timed out"), 10_000);
