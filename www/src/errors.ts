/** The text of anything thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The same failure, saying first what it is about, as the command line does. */
export function about(subject: string, cause: unknown): Error {
  return new Error(`${subject}: ${messageOf(cause)}`, { cause });
}
