/** The host and the path of a git URL, which are the same over SSH and HTTPS. Some hosts take SSH on port 443 under a prefix. */
export function repositoryOf(url: string): string | undefined {
  const [, host, path] = /^(?:\w+:\/\/)?(?:[^/@]+@)?(\[.+?\]|[\w.-]+)(?::\d+\/|[:/])(.+)$/.exec(url) ?? [];
  return host && `${host.replace(/^(alt)?ssh\./, "")}/${path?.replace(/^\/|(\.git)?\/?$/g, "")}`.toLowerCase();
}
