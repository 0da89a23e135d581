// A dashboard's state in the URL's fragment, as `name=JSON`. Other parts of the fragment are left alone.

const NOTHING = "{}";

const parts = (): string[] => location.hash.slice(1).split("&").filter(Boolean);

export function readState(name: string): string {
  // A plus is the algebra's, and no space.
  return new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get(name) ?? NOTHING;
}

export function writeState(name: string, state: string): void {
  if (state === readState(name)) return;
  const start = `${encodeURIComponent(name)}=`;
  const kept = parts().filter((part) => !part.startsWith(start));
  if (state !== NOTHING) kept.push(start + encodeURIComponent(state).replace(/%3A|%2C/g, decodeURIComponent));
  const url = new URL(location.href);
  url.hash = kept.join("&");
  history.replaceState(history.state, "", url);
}
