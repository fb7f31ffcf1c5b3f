/** The stdout and stderr of an envy that must succeed, and may have something to say. */
export async function succeeds(m, args, options) {
  const { status, stdout, stderr } = await m.envy(args, options);
  if (status !== 0) throw new Error(`envy ${args}: status ${status}, stderr: ${stderr}`);
  return { stdout, stderr };
}

/** The findings of doctor that are not ok. */
export async function problems(m, options) {
  return JSON.parse((await m.envy("doctor --json", options)).stdout).findings.filter(({ status }) => status !== "ok");
}
