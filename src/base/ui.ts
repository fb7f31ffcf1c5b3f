/** How the service reaches a person. It never prints: the command line supplies this. */
export interface Ui {
  /** Something the user should know that is not a failure. */
  notice(text: string): void;
  /** A suggestion, worth showing only to a person at a terminal. */
  tip(text: string): void;
  /** Work under way. Without counts it is one slow step, about to start. */
  progress(label: string, done?: number, total?: number): void;
  /** Asks without echo. Resolves to undefined where there is nobody to ask. */
  askSecret(prompt: string): Promise<string | undefined>;
}

export const NO_UI: Ui = {
  notice: () => {},
  tip: () => {},
  progress: () => {},
  askSecret: async () => undefined,
};

/** Enough to keep WebCrypto's threads busy, while progress still moves. */
const BATCH = 2000;

/** Maps `items` concurrently, a batch at a time, and reports progress in between. */
export async function mapInBatches<T, R>(
  ui: Ui,
  label: string,
  items: T[],
  map: (item: T) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  for (let done = 0; done < items.length; done += BATCH) {
    if (done > 0) ui.progress(label, done, items.length);
    results.push(...(await Promise.all(items.slice(done, done + BATCH).map(map))));
  }
  return results;
}
